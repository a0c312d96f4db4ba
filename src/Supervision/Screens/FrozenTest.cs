using System.Numerics;
using ControlMesh.Plants;

namespace ControlMesh.Supervision.Screens;

/// <summary>
/// Finds a sensor that repeats one value. Repeats alone prove nothing: quiet, noise-free, quantised, saturated and slowly
/// updated sensors repeat too. So either its noise must have vanished, or the inputs must have moved the process far meanwhile.
/// </summary>
internal sealed class FrozenTest(Signal signal, double frozenAfter, FrozenEvidence evidence)
{
    /// <summary>
    /// A noisy sensor has just changed this many times running. White noise turns round on two changes in three, a trend on none.
    /// </summary>
    private const int NoisyRun = 32, NoisyTurns = 8;

    /// <summary>Noise spans several counts of the converter. A reading that toggles between two may simply come to rest.</summary>
    private const double NoisyCounts = 4;

    /// <summary>As a share of the scale, changes below this are a noise-free signal converging.</summary>
    private const double Converged = 1e-6;

    /// <summary>The model must have moved by this share of the scale, and by this many counts: no control holds a process that well.</summary>
    private const double FarShare = 0.1, FarCounts = 1000;

    /// <summary>An input has been moved when it has gone this share of its scale.</summary>
    private const double MovedShare = 0.05;

    /// <summary>A reading within this share of the scale from an end of its range is saturated.</summary>
    private const double EndShare = 0.005;

    private FrozenEvidence _evidence = evidence;

    public FrozenEvidence Evidence => _evidence;

    /// <summary>Switching the test off is how an engineer overrules its verdict.</summary>
    public bool IsFrozen => _evidence.IsFrozen && double.IsFinite(frozenAfter);

    private bool WasNoisy =>
        !_evidence.HasRested
        && _evidence.Run >= NoisyRun
        && BitOperations.PopCount(_evidence.Turns) >= NoisyTurns
        && _evidence.TypicalChange >= NoisyCounts * _evidence.Resolution;

    private bool StoppedDead => Math.Abs(_evidence.LastChange) > Converged * signal.Scale;

    /// <summary>Takes a new reading that is good in every other way.</summary>
    /// <param name="value">The reading.</param>
    /// <param name="model">What the open-loop model has for this signal, or NaN when that says nothing.</param>
    /// <param name="inputTravel">How far the inputs have moved since the start, in their scales.</param>
    public void Add(double value, double model, double inputTravel)
    {
        if (value != _evidence.Value)
        {
            NoteChange(value - _evidence.Value);
            _evidence.Value = value;
            _evidence.Lowest = Math.Min(_evidence.Lowest, value);
            _evidence.Highest = Math.Max(_evidence.Highest, value);
            _evidence.Repeats = 0;
            _evidence.ModelThen = model;
            _evidence.InputsThen = inputTravel;
            _evidence.IsFrozen = false;
            return;
        }

        if (double.IsNaN(model + _evidence.ModelThen))
        {
            _evidence.ModelThen = model;
        }

        _evidence.Repeats++;
        if (_evidence.Repeats < frozenAfter || IsFrozen || IsSaturated(value))
        {
            return;
        }

        // The highest or lowest value ever seen may be where the sensor clips. Only driving further out is then a fault.
        var push = model - _evidence.ModelThen;
        var isExtreme = value == _evidence.Lowest || value == _evidence.Highest;
        var isDrivenOut = double.IsFinite(signal.Range.Width) && value == (push > 0 ? _evidence.Highest : _evidence.Lowest);
        var hadCause = Math.Abs(push) > Math.Max(FarShare * signal.Scale, FarCounts * _evidence.Resolution)
            && _evidence.Repeats > 3 * (_evidence.FewestRepeats + 1)
            && (StoppedDead || inputTravel - _evidence.InputsThen > MovedShare);
        _evidence.IsFrozen = isExtreme ? hadCause && isDrivenOut : hadCause || (WasNoisy && StoppedDead);
        _evidence.HasRested |= !IsFrozen && !WasNoisy;
    }

    /// <summary>Zero is where a flow or a speed stops, with a range or without.</summary>
    private bool IsSaturated(double value) =>
        value == 0
        || value <= signal.Range.Low + (EndShare * signal.Scale)
        || value >= signal.Range.High - (EndShare * signal.Scale);

    private void NoteChange(double change)
    {
        if (double.IsNaN(change))
        {
            return;
        }

        // The first change ends a wait that began before the loop did, and says nothing of how often the sensor reports.
        if (_evidence.HasChanged)
        {
            _evidence.FewestRepeats = Math.Min(_evidence.FewestRepeats, _evidence.Repeats);
        }

        var hasTurned = change * _evidence.LastChange < 0;
        _evidence.HasChanged = true;
        _evidence.Run = _evidence.Repeats > 0 ? 1 : Math.Min(_evidence.Run + 1, NoisyRun);
        _evidence.Turns = (_evidence.Turns << 1) | (hasTurned ? 1u : 0u);
        _evidence.Resolution = Math.Min(_evidence.Resolution, Math.Abs(change));
        _evidence.TypicalChange += (Math.Abs(change) - _evidence.TypicalChange) / NoisyRun;
        _evidence.LastChange = change;
    }
}

/// <summary>What the frozen test knows of one sensor.</summary>
internal record struct FrozenEvidence()
{
    /// <summary>The verdict. It stands until the reading changes.</summary>
    public bool IsFrozen { get; set; }

    /// <summary>The last reading.</summary>
    public double Value { get; set; } = double.NaN;

    /// <summary>How often it has been repeated.</summary>
    public long Repeats { get; set; }

    /// <summary>The model's value when the reading last changed.</summary>
    public double ModelThen { get; set; }

    /// <summary>The inputs' travel at that time.</summary>
    public double InputsThen { get; set; }

    public double Lowest { get; set; } = double.PositiveInfinity;

    public double Highest { get; set; } = double.NegativeInfinity;

    /// <summary>The smallest change ever seen.</summary>
    public double Resolution { get; set; } = double.PositiveInfinity;

    public bool HasChanged { get; set; }

    public double LastChange { get; set; }

    public double TypicalChange { get; set; }

    /// <summary>The fewest repeats between two changes, which shows how often the sensor reports.</summary>
    public long FewestRepeats { get; set; } = int.MaxValue;

    /// <summary>How many times running it has changed.</summary>
    public int Run { get; set; }

    /// <summary>Bit i is set when the change i changes ago reversed the one before it.</summary>
    public uint Turns { get; set; }

    /// <summary>A sensor that was once believed while it stood still is quiet by nature. Noise since was interference.</summary>
    public bool HasRested { get; set; }
}
