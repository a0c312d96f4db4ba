namespace ControlMesh.Plants.Models;

/// <summary>
/// The largest models that are accepted. Each limit is far above a real rig's needs, and bounds the time and memory that a file can ask
/// for.
/// </summary>
internal static class ModelLimits
{
    /// <summary>Of each kind: inputs, disturbances and outputs.</summary>
    public const int MaxSignals = 64;

    public const int MaxLinearStates = 256;

    public const int MaxEquationStates = 64;

    /// <summary>The degree of one transfer function's denominator.</summary>
    public const int HighestOrder = 20;

    /// <summary>In samples.</summary>
    public const int LongestDeadTime = 5000;

    public const int LongestName = 64;
}
