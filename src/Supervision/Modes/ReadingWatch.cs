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

    /// <summary>Why one of this very sample's readings trips the loop, or null when none does.</summary>
    public string? Crossing { get; private set; }

    /// <param name="readings">The sample's readings.</param>
    /// <param name="bypass">The side of each signal's trip that a recovery bypasses, or null when there is none.</param>
    public void Update(ScreenedReadings readings, TripSide[]? bypass)
    {
        Blindness = null;
        Crossing = null;
        for (var i = 0; i < _signals.Length; i++)
        {
            var reading = readings[i];
            if (TripRule.IsFresh(reading.Value, reading.Quality))
            {
                _watched[i].LatestValue = reading.Value;
                Crossing ??= TripRule.Test(_signals[i], reading.Value, bypass?[i] ?? TripSide.Inside);
            }

            WatchBlindness(_signals[i], reading, ref _watched[i]);
        }
    }

    /// <summary>A signal's latest fresh reading, or NaN when it has had none.</summary>
    public double LatestValue(int signal) => _watched[signal].LatestValue ?? double.NaN;

    /// <summary>The first signal whose latest fresh reading is outside its trip limits, in words, or null for none.</summary>
    public string? DescribeOutside() =>
        _signals.Select((signal, i) => TripRule.Test(signal, LatestValue(i))).FirstOrDefault(outside => outside is not null);

    public WatchedSignal[] Capture() => [.. _watched];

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
        if (watched.BadRun == _maxBlind && reading.IsLost)
        {
            watched.Blindness ??= new Reason(
                ReasonCode.Blind, $"The reading of {signal.Name} has been {reading.Quality.Words()} for {_maxBlind} samples.");
        }

        if (reading.IsLeftBehind)
        {
            watched.Blindness ??= new Reason(
                ReasonCode.Blind, $"The reading of {signal.Name} is frozen: the inputs must have moved the process.");
        }

        if (signal.IsCritical)
        {
            Blindness ??= watched.Blindness;
        }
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
