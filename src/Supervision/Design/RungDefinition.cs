using ControlMesh.Controllers;
using ControlMesh.Controllers.Estimation;
using ControlMesh.Plants;

namespace ControlMesh.Supervision.Design;

/// <summary>One controller on a ladder.</summary>
/// <param name="Name">Unique on its ladder.</param>
/// <param name="Type">Its type in the mesh file.</param>
/// <param name="Design">The controller.</param>
internal sealed record RungDefinition(string Name, string Type, ControllerDesign Design)
{
    /// <summary>An index into <see cref="LoopDesign.Estimators"/>.</summary>
    public int Estimator { get; init; }

    public IReadOnlyList<WhenRange> When { get; init; } = [];

    /// <summary>The mismatch score that demotes it, or null when that rule is off.</summary>
    public double? Mismatch { get; init; }

    /// <summary>Whether it is watched for oscillation and divergence.</summary>
    public bool IsStabilityWatched { get; init; } = true;

    public Placement Place { get; init; } = Placement.Local;

    /// <summary>Whether it is asked on two nodes.</summary>
    public bool Standby { get; init; }

    /// <summary>Its part of the mesh file as JSON, which shows whether it was retuned.</summary>
    public string Source { get; init; } = "";
}

internal enum Placement
{
    /// <summary>On a compute node if there is one, and else on the edge.</summary>
    Auto,

    /// <summary>On the edge.</summary>
    Local,

    /// <summary>On a compute node, and unavailable without one.</summary>
    Cluster,
}

/// <summary>A range that a signal must be in for a rung to serve.</summary>
/// <param name="Signal">The signal.</param>
/// <param name="Range">The range.</param>
/// <param name="ValueIn">Finds the signal's present value in an estimate and the inputs last applied.</param>
internal sealed record WhenRange(Signal Signal, Interval Range, Func<Estimate, Series, double> ValueIn);
