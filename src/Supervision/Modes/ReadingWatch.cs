using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Screens;

namespace ControlMesh.Supervision.Modes;

/// <summary>Watches a loop's readings for trips and for blindness.</summary>
internal sealed class ReadingWatch(LoopDesign design)
{
    private readonly Signal[] _signals = [.. design.Process.Outputs, .. design.Process.Disturbances];
    private readonly int[] _badRuns = new int[design.Process.Outputs.Count + design.Process.Disturbances.Count];
    private readonly string?[] _outside = new string?[design.Process.Outputs.Count + design.Process.Disturbances.Count];

    /// <summary>Why the loop is blind, or null when it is not.</summary>
    public Reason? Blindness { get; private set; }

    /// <summary>The signal whose latest fresh reading was outside its trip limits, in words, or null when there is none.</summary>
    public string? Outside { get; private set; }

    /// <summary>Whether a reading crossed its trip limits on this very sample.</summary>
    public bool Crossed { get; private set; }

    public void Update(ScreenedReadings readings)
    {
        var blindness = Blindness;
        (Blindness, Outside, Crossed) = (null, null, false);
        for (var i = 0; i < _signals.Length; i++)
        {
            var signal = _signals[i];
            var reading = i < readings.Outputs.Length ? readings.Outputs[i] : readings.Disturbances[i - readings.Outputs.Length];

            // A reading that is rejected as out of range or as a spike may be the very event that the trip is there for.
            if (signal.Trip is { } trip && reading.Quality is not (Quality.Missing or Quality.Stale) && double.IsFinite(reading.Value))
            {
                _outside[i] = trip.Contains(reading.Value) ? null : FormattableString.Invariant($"{signal.Name} read {reading.Value:G6}, outside its trip limits {trip}.");
                Crossed |= _outside[i] is not null;
            }

            Outside ??= _outside[i];
            _badRuns[i] = reading.IsGood || !signal.Measured ? 0 : Math.Min(_badRuns[i] + 1, design.Supervisor.MaxBlind);
            if (_badRuns[i] == design.Supervisor.MaxBlind)
            {
                Blindness ??= blindness ?? new Reason("blind", $"The reading of {signal.Name} has been {reading.Quality.Words()} for {_badRuns[i]} samples.");
            }
        }
    }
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
