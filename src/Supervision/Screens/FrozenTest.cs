using System.Numerics;
using ControlMesh.Plants;

namespace ControlMesh.Supervision.Screens;

/// <summary>
/// Finds a sensor that repeats one value. Repeats alone prove nothing: quiet, noise-free, quantised, saturated and slowly
/// updated sensors repeat too. So either its noise must have vanished, or the inputs must have moved the process far meanwhile.
/// </summary>
internal sealed class FrozenTest(Signal signal, double frozenAfter)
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

    private double _value = double.NaN;
    private double _lowest = double.PositiveInfinity;
    private double _highest = double.NegativeInfinity;
    private double _resolution = double.PositiveInfinity;
    private double _change;
    private double _typicalChange;
    private double _modelThen;
    private double _inputsThen;
    private long _repeats;
    private long _fewestRepeats = int.MaxValue;
    private long _changes;
    private int _run;
    private uint _turns;

    /// <summary>A sensor that has once been believed while it stood still is quiet by nature, and any noise since was interference.</summary>
    private bool _hasRested;

    public bool IsFrozen { get; private set; }

    private bool WasNoisy =>
        !_hasRested && _run >= NoisyRun && BitOperations.PopCount(_turns) >= NoisyTurns && _typicalChange >= NoisyCounts * _resolution;

    private bool StoppedDead => Math.Abs(_change) > Converged * signal.Scale;

    /// <summary>Takes a new reading that is good in every other way.</summary>
    /// <param name="value">The reading.</param>
    /// <param name="model">What the open-loop model has for this signal, or NaN when that says nothing.</param>
    /// <param name="inputTravel">How far the inputs have moved since the start, in their scales.</param>
    public void Add(double value, double model, double inputTravel)
    {
        if (value != _value)
        {
            NoteChange(value - _value);
            (_value, _lowest, _highest) = (value, Math.Min(_lowest, value), Math.Max(_highest, value));
            (_repeats, _modelThen, _inputsThen, IsFrozen) = (0, model, inputTravel, false);
            return;
        }

        _modelThen = double.IsNaN(model + _modelThen) ? model : _modelThen;
        if (++_repeats < frozenAfter || IsFrozen || IsSaturated(value))
        {
            return;
        }

        // The highest or lowest value ever seen may be where the sensor clips. Only driving the process further out is then a fault.
        var push = model - _modelThen;
        var isExtreme = value == _lowest || value == _highest;
        var isDrivenOut = double.IsFinite(signal.Range.Width) && value == (push > 0 ? _highest : _lowest);
        var hadCause = Math.Abs(push) > Math.Max(FarShare * signal.Scale, FarCounts * _resolution)
            && _repeats > 3 * (_fewestRepeats + 1)
            && (StoppedDead || inputTravel - _inputsThen > MovedShare);
        IsFrozen = isExtreme ? hadCause && isDrivenOut : hadCause || (WasNoisy && StoppedDead);
        _hasRested |= !IsFrozen && !WasNoisy;
    }

    /// <summary>Zero is where a flow or a speed stops, with a range or without.</summary>
    private bool IsSaturated(double value) =>
        value == 0 || value <= signal.Range.Low + (EndShare * signal.Scale) || value >= signal.Range.High - (EndShare * signal.Scale);

    private void NoteChange(double change)
    {
        if (double.IsNaN(change))
        {
            return;
        }

        // The first change ends a wait that began before the loop did, and so says nothing of how often the sensor is updated.
        _fewestRepeats = ++_changes > 1 ? Math.Min(_fewestRepeats, _repeats) : _fewestRepeats;
        _run = _repeats > 0 ? 1 : Math.Min(_run + 1, NoisyRun);
        _turns = (_turns << 1) | (change * _change < 0 ? 1u : 0u);
        _resolution = Math.Min(_resolution, Math.Abs(change));
        _typicalChange += (Math.Abs(change) - _typicalChange) / NoisyRun;
        _change = change;
    }
}
