using ControlMesh.Supervision.Modes;

namespace ControlMesh.Supervision;

/// <summary>The supervisor's verdict on one sample.</summary>
/// <param name="Mode">The actual mode.</param>
/// <param name="ControlSource">The rung that serves, or one of the <see cref="ControlSources"/>.</param>
/// <param name="Inputs">The inputs wanted. Null, or NaN for one input, means as they are.</param>
/// <param name="Reason">Why the source is not the last sample's, or is no rung. Null while a rung simply goes on.</param>
internal sealed record Decision(Mode Mode, string ControlSource, double[]? Inputs, Reason? Reason)
{
    /// <summary>During a recovery, the side of each output's and then each disturbance's trip that is bypassed.</summary>
    public TripSide[]? Bypass { get; init; }

    public static Decision Hold(Reason reason) => new(Mode.Auto, ControlSources.Hold, null, reason);

    public static Decision GoSafe(Reason reason) => new(Mode.Safe, ControlSources.Safe, null, reason);

    public static Decision Track(Reason reason) => new(Mode.Tracking, ControlSources.Tracking, null, reason);
}

/// <summary>What a loop is doing. The numbers are stored.</summary>
internal enum Mode : byte
{
    Auto = 0,
    Manual = 1,
    Safe = 2,

    /// <summary>It follows the rig and does not write.</summary>
    Tracking = 3,
}

/// <summary>What serves a sample when no rung does. No rung may have one of these names.</summary>
internal static class ControlSources
{
    public const string Hold = "hold";
    public const string Manual = "manual";
    public const string Safe = "safe";
    public const string Tracking = "tracking";

    public static IReadOnlyList<string> All { get; } = [Hold, Manual, Safe, Tracking];

    /// <summary>The mode as users read and write it.</summary>
    public static string Word(this Mode mode) => mode switch
    {
        Mode.Manual => Manual,
        Mode.Safe => Safe,
        Mode.Tracking => Tracking,
        _ => "auto",
    };
}
