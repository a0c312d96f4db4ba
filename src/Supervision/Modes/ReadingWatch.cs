using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Screens;

namespace ControlMesh.Supervision.Modes;

/// <summary>Watches a loop's readings for trips and for blindness.</summary>
internal sealed class ReadingWatch
{
    private readonly int _maxBlind;

    /// <summary>The outputs, and then the disturbances.</summary>
    private readonly Signal[] _signals;
    private readonly WatchedSignal[] _watched;

    /// <param name="design">The loop.</param>
    /// <param name="saved">What was known of each signal, or null when nothing is.</param>
    public ReadingWatch(LoopDesign design, IReadOnlyList<WatchedSignal>? saved)
    {
        _maxBlind = design.Supervisor.MaxBlind;
        _signals = [.. design.Process.Outputs, .. design.Process.Disturbances];
        _watched = [.. saved ?? _signals.Select(_ => new WatchedSignal())];
    }

    /// <summary>Why the loop is blind, or null when it is not.</summary>
    public Reason? Blindness { get; private set; }

    /// <summary>Whether one of this very sample's readings is outside its trip limits.</summary>
    public bool HasJustCrossed { get; private set; }

    public void Update(ScreenedReadings readings)
    {
        Blindness = null;
        HasJustCrossed = false;
        for (var i = 0; i < _signals.Length; i++)
        {
            WatchTrip(_signals[i], readings[i], ref _watched[i]);
            WatchBlindness(_signals[i], readings[i], ref _watched[i]);
        }
    }

    /// <summary>The first signal whose latest fresh reading is outside its trip limits, in words, or null for none.</summary>
    public string? DescribeOutside()
    {
        for (var i = 0; i < _signals.Length; i++)
        {
            if (_signals[i].Trip is { } trip && _watched[i].LatestValue is { } value && !trip.Contains(value))
            {
                return FormattableString.Invariant($"{_signals[i].Name} read {value:G6}, outside its trip limits {trip}.");
            }
        }

        return null;
    }

    public WatchedSignal[] Capture() => [.. _watched];

    private void WatchTrip(Signal signal, ScreenedReading reading, ref WatchedSignal watched)
    {
        // A reading that is rejected as out of range or as a spike may be the very event that the trip is there for.
        var isFresh = reading.Quality is not (Quality.Missing or Quality.Stale) && double.IsFinite(reading.Value);
        if (isFresh)
        {
            watched.LatestValue = reading.Value;
            HasJustCrossed |= signal.Trip?.Contains(reading.Value) == false;
        }
    }

    private void WatchBlindness(Signal signal, ScreenedReading reading, ref WatchedSignal watched)
    {
        if (reading.IsGood || !signal.Measured)
        {
            watched.BadRun = 0;
            watched.Blindness = null;
            return;
        }

        // Once a signal is lost, only a good reading brings it back, whatever max-blind is changed to.
        watched.BadRun = Math.Min(watched.BadRun + 1, _maxBlind);
        if (watched.BadRun == _maxBlind)
        {
            watched.Blindness ??= new Reason(
                ReasonCode.Blind, $"The reading of {signal.Name} has been {reading.Quality.Words()} for {_maxBlind} samples.");
        }

        Blindness ??= watched.Blindness;
    }
}

/// <summary>What the supervisor knows of one measured signal.</summary>
internal record struct WatchedSignal
{
    /// <summary>Its latest fresh, finite reading, believed or not.</summary>
    public double? LatestValue { get; set; }

    /// <summary>Its bad samples in a row, up to max-blind.</summary>
    public int BadRun { get; set; }

    /// <summary>Why it counts as lost, or null while it does not.</summary>
    public Reason? Blindness { get; set; }
}
