using ControlMesh.Plants;

namespace ControlMesh.Workbench.Reports;

/// <summary>What an axis or a colour bar measures.</summary>
internal sealed record Axis(string Name, string Unit = "")
{
    public static Axis Time { get; } = new("Time", "s");

    /// <summary>On a logarithmic axis, values that are not positive are gaps.</summary>
    public bool Log { get; init; }

    /// <summary>The span shown; by default that of the data.</summary>
    public Interval? Range { get; init; }

    public string Label => Unit.Length == 0 ? Name : $"{Name} ({Unit})";

    /// <summary>The value in the axis's own, evenly spaced, measure. NaN where it cannot be shown.</summary>
    public double Warp(double value)
    {
        var warped = Log ? Math.Log10(value) : value;
        return Math.Abs(warped) < 1e300 ? warped : double.NaN;
    }
}
