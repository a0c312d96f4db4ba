using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Supervision.Writing;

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

    /// <summary>Whether every signal that the loop cannot do without was read well.</summary>
    public bool AreCriticalGood { get; set; }

    /// <summary>For each input that is not critical, where it has stuck, or null while it is free.</summary>
    public StuckInput?[] Stuck { get; } = new StuckInput?[process.Inputs.Count];

    public bool IsAnyStuck { get; set; }

    public ReadBacks ReadBacks { get; set; }

    public ref ScreenedReading this[int index] => ref _all[index];

    /// <summary>What the process really got: the inputs as written, but each stuck one at its position.</summary>
    public AppliedInputs Effective(AppliedInputs written)
    {
        if (!IsAnyStuck)
        {
            return written;
        }

        var history = written.History;
        var values = history.Values.ToArray();
        for (var i = 0; i < Stuck.Length; i++)
        {
            for (var row = 0; row < history.Rows && row < Stuck[i]?.Samples; row++)
            {
                values[(row * history.Width) + i] = Stuck[i]!.Value.Position;
            }
        }

        return written with { History = new Series(values, history.Width) };
    }
}

/// <summary>One reading as judged. A bad one keeps its value, because trips are tested on it.</summary>
/// <param name="Value">The value, in the signal's unit.</param>
/// <param name="Quality">Why it can or cannot be used.</param>
/// <param name="MeasuredAt">When it was measured, on the loop's own time, where sample k is at k·period.</param>
/// <param name="IsNew">Whether it is a new measurement, and not an earlier one that was read again.</param>
internal readonly record struct ScreenedReading(double Value, Quality Quality, TimeSpan MeasuredAt, bool IsNew)
{
    /// <summary>Whether it is a slow sensor's first bad report. The model stands in until the next one.</summary>
    public bool AwaitsNextReport { get; init; }

    /// <summary>Whether the sensor has misled the estimate for some time, so that the loop cannot go on without it.</summary>
    public bool IsLeftBehind { get; init; }

    public bool IsGood => Quality == Quality.Good;

    /// <summary>Whether it is bad, and nothing stands in for it.</summary>
    public bool IsLost => !IsGood && !AwaitsNextReport;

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
