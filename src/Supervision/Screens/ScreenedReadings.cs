using ControlMesh.Field;
using ControlMesh.Plants;

namespace ControlMesh.Supervision.Screens;

/// <summary>A sample's readings, each with its final quality: the outputs, and then the disturbances.</summary>
internal sealed class ScreenedReadings(ProcessSetup process)
{
    private readonly ScreenedReading[] _all = new ScreenedReading[process.Outputs.Count + process.Disturbances.Count];
    private readonly int _outputs = process.Outputs.Count;

    public ReadOnlySpan<ScreenedReading> Outputs => _all.AsSpan(0, _outputs);

    public ReadOnlySpan<ScreenedReading> Disturbances => _all.AsSpan(_outputs);

    /// <summary>Whether every signal that has a sensor was read well.</summary>
    public bool AreAllGood { get; set; }

    /// <summary>Bit i is set while input i's read-back does not follow what is written.</summary>
    public ulong NotFollowing { get; set; }

    public ref ScreenedReading this[int index] => ref _all[index];
}

/// <summary>One reading as judged. A bad one keeps its value, because trips are tested on it.</summary>
/// <param name="Value">The value, in the signal's unit.</param>
/// <param name="Quality">Why it can or cannot be used.</param>
/// <param name="MeasuredAt">When it was measured, on the loop's own time, where sample k is at k·period.</param>
/// <param name="IsNew">Whether it is a new measurement, and not an earlier one that was read again.</param>
internal readonly record struct ScreenedReading(double Value, Quality Quality, TimeSpan MeasuredAt, bool IsNew)
{
    public bool IsGood => Quality == Quality.Good;

    /// <summary>The value, or NaN when it is bad.</summary>
    public double Usable => IsGood ? Value : double.NaN;
}

internal static class QualityWords
{
    public static string Words(this Quality quality) => quality switch
    {
        Quality.Good => "good",
        Quality.Missing => "missing",
        Quality.Stale => "stale",
        Quality.NotFinite => "not a number",
        Quality.OutOfRange => "out of range",
        Quality.Frozen => "frozen",
        _ => "a spike",
    };
}
