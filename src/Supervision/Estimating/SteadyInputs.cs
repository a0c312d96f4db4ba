using ControlMesh.Controllers.Monitoring;
using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Screens;

namespace ControlMesh.Supervision.Estimating;

/// <summary>
/// Finds the inputs that keep the process where it is, which a loop needs when it loses a sensor. The last inputs
/// may be the peak of a move. Running means of the estimated state and the applied inputs show the load, and the model
/// gives the rest. A quick mean knows a recent load, and a slow one does not depend on the model's gain.
/// </summary>
internal sealed class SteadyInputs
{
    /// <summary>The means' time constants in samples. The slow one is the process's own, where it has one.</summary>
    private const double ShortestSlow = 10, SlowWithoutRest = 1000, QuickShare = 0.1, ShortestQuick = 3, LongestQuick = 20;

    /// <summary>The quick mean's change is trusted to within this factor, which allows for a wrong gain.</summary>
    private const double QuickMargin = 2;

    /// <summary>As shares of the span: a reading so near its set point is at it, and one that loses so much has left.</summary>
    private const double NearShare = 0.01, DepartedShare = 0.05;

    private readonly ProcessSetup _process;
    private readonly RestingLaw _law;
    private readonly int _states;

    /// <summary>The length of a point, which is the state and then the model's taps.</summary>
    private readonly int _width;
    private readonly double _quickRate;
    private readonly double _slowRate;

    /// <summary>A trace is the latest point, its quick mean, its slow mean, and then the last inputs.</summary>
    private readonly double[] _trace;

    /// <summary>By output, the trace when its reading last changed, and that reading.</summary>
    private readonly double[][] _atChange;
    private readonly double[] _readings;

    /// <summary>By output, the trace when its reading was last at its set point or nearest to it, and that reading.</summary>
    private readonly double[][] _atNearest;
    private readonly double[] _nearest;
    private readonly double[] _spans;
    private bool _hasTrace;

    public SteadyInputs(ProcessSetup process, SteadyInputsState? saved)
    {
        var sizes = StepSizes.Of(process.Linear);
        var slow = sizes.IsStable ? Math.Max(sizes.TimeConstant, ShortestSlow) : SlowWithoutRest;
        _process = process;
        _law = RestingLaw.Of(process);
        _states = process.Linear.StateCount;
        _width = _states + process.Linear.Taps.Length;
        _slowRate = 1 - Math.Exp(-1 / slow);
        _quickRate = 1 - Math.Exp(-1 / Math.Clamp(QuickShare * slow, ShortestQuick, LongestQuick));
        _hasTrace = saved is not null;
        _trace = saved?.Trace.ToArray() ?? new double[(3 * _width) + process.Inputs.Count];
        _atChange = [.. process.Outputs.Select((_, i) => saved?.AtChange[i].ToArray() ?? new double[_trace.Length])];
        _readings = saved?.Readings.ToArray() ?? Finite.Unknown(process.Outputs.Count);
        _atNearest = [.. process.Outputs.Select((_, i) => saved?.AtNearest[i].ToArray() ?? new double[_trace.Length])];
        _nearest = saved?.Nearest.ToArray() ?? Finite.Unknown(process.Outputs.Count);
        _spans = [.. process.Outputs.Select((_, i) => process.SpanOf(i))];
    }

    /// <summary>Takes in a sample, with the loop's own estimate if there is one.</summary>
    public void Add(Situation situation, Series setpoints)
    {
        if (situation.Beliefs[0] is { } belief)
        {
            Advance(belief, situation.Applied.History);
            NoteChanges(situation.Readings);
            NoteNearest(situation, setpoints);
        }
    }

    /// <summary>The steady inputs from before a lost sensor began to mislead, or null before the first sample.</summary>
    /// <param name="readings">The readings that show the loss.</param>
    /// <param name="setpoints">The outputs' set points.</param>
    /// <param name="isCritical">Whether the loss is of a critical reading.</param>
    public double[]? Find(ScreenedReadings readings, Series setpoints, bool isCritical)
    {
        if (!_hasTrace)
        {
            return null;
        }

        for (var i = 0; i < _readings.Length; i++)
        {
            var reading = readings.Outputs[i];
            if (!reading.IsLost || _process.Outputs[i].IsCritical != isCritical || double.IsNaN(_readings[i]))
            {
                continue;
            }

            if (HasSlidAway(i, reading.Quality, setpoints[0, i]))
            {
                return SteadyAt(_atNearest[i]);
            }

            if (reading.Quality == Quality.Frozen)
            {
                return SteadyAt(_atChange[i]);
            }
        }

        return SteadyAt(_trace);
    }

    public SteadyInputsState? Capture() =>
        _hasTrace ? new([.. _trace], Copy(_atChange), [.. _readings], Copy(_atNearest), [.. _nearest]) : null;

    private static double[][] Copy(double[][] traces) => [.. traces.Select(trace => trace.ToArray())];

    /// <summary>
    /// Whether a reading left its set point, and then left its range or drove an input to a limit. A probe that falls
    /// out does that, and the load that it seems to show must not be answered for good.
    /// </summary>
    private bool HasSlidAway(int output, Quality quality, double setpoint)
    {
        bool IsDrivenToLimit(Signal input, int i) =>
            input.LimitAt(_trace[(3 * _width) + i]) is not 0 and var limit
                && limit != input.LimitAt(_atNearest[output][(3 * _width) + i]);

        var lost = Math.Abs(_readings[output] - setpoint) - Math.Abs(_nearest[output] - setpoint);
        return _process.Outputs[output].Controlled
            && lost > DepartedShare * _spans[output]
            && (quality == Quality.OutOfRange || _process.Inputs.Where(IsDrivenToLimit).Any());
    }

    private void NoteNearest(Situation situation, Series setpoints)
    {
        // An operator or the device may take the process anywhere.
        var isOverruled = situation.Applied.ControlSource is ControlSources.Manual or ControlSources.Tracking;
        for (var i = 0; i < _nearest.Length; i++)
        {
            var reading = situation.Readings.Outputs[i];
            var allowed = Math.Max(NearShare * _spans[i], Math.Abs(_nearest[i] - setpoints[0, i]));
            var isFurther = Math.Abs(reading.Value - setpoints[0, i]) > allowed;
            if (reading.IsGood && (isOverruled || !isFurther))
            {
                _nearest[i] = reading.Value;
                _trace.CopyTo(_atNearest[i], 0);
            }
        }
    }

    private void Advance(Belief belief, Series pastInputs)
    {
        belief.Estimate.State.Span.CopyTo(_trace);
        _process.Linear.Gather(pastInputs, belief.PastDisturbances, _trace.AsSpan(_states, _width - _states));
        pastInputs[0].CopyTo(_trace.AsSpan(3 * _width));

        var quickRate = _hasTrace ? _quickRate : 1;
        var slowRate = _hasTrace ? _slowRate : 1;
        for (var i = 0; i < _width; i++)
        {
            _trace[_width + i] += quickRate * (_trace[i] - _trace[_width + i]);
            _trace[(2 * _width) + i] += slowRate * (_trace[i] - _trace[(2 * _width) + i]);
        }

        _hasTrace = true;
    }

    private void NoteChanges(ScreenedReadings readings)
    {
        for (var i = 0; i < _readings.Length; i++)
        {
            if (readings.Outputs[i] is { IsGood: true, Value: var value } && value != _readings[i])
            {
                _readings[i] = value;
                _trace.CopyTo(_atChange[i], 0);
            }
        }
    }

    private double[] SteadyAt(double[] trace)
    {
        var inputs = trace[(3 * _width)..];
        var quick = ChangeByMean(trace, trace.AsSpan(_width, _width), _quickRate, inputs);
        var slow = ChangeByMean(trace, trace.AsSpan(2 * _width, _width), _slowRate, inputs);
        for (var i = 0; i < inputs.Length; i++)
        {
            // An input that is already steady stays, and any other goes no further than the slow mean says.
            var allowed = new Interval(Math.Min(0, slow[i]), Math.Max(0, slow[i]));
            inputs[i] += double.IsFinite(quick[i] + slow[i]) ? allowed.Clamp(QuickMargin * quick[i]) : 0;
        }

        return inputs;
    }

    /// <summary>
    /// The mean state x̄ moved by rate·(x − x̄) in the last sample, under the mean taps w̄ and the load. Under the last
    /// inputs u it would have moved by B·(u − w̄) more.
    /// </summary>
    private double[] ChangeByMean(double[] trace, ReadOnlySpan<double> mean, double rate, double[] inputs)
    {
        var model = _process.Linear;
        var lead = new double[_states];
        var excess = new double[_states];
        for (var i = 0; i < _states; i++)
        {
            lead[i] = (trace[i] - mean[i]) / (1 - rate);
            excess[i] = rate * lead[i];
            for (var tap = 0; tap < model.Taps.Length; tap++)
            {
                if (model.Taps[tap].Source is var source && source < inputs.Length)
                {
                    excess[i] += model.B[(i * model.Taps.Length) + tap] * (inputs[source] - mean[_states + tap]);
                }
            }
        }

        return _law.Change(excess, lead).ToArray();
    }
}

/// <summary>What <see cref="SteadyInputs"/> go on from.</summary>
/// <param name="Trace">The latest state and inputs, with their means.</param>
/// <param name="AtChange">By output, the same when its reading last changed.</param>
/// <param name="Readings">By output, that reading.</param>
/// <param name="AtNearest">By output, the same when its reading was last at its set point or nearest to it.</param>
/// <param name="Nearest">By output, that reading.</param>
internal sealed record SteadyInputsState(
    double[] Trace, double[][] AtChange, double[] Readings, double[][] AtNearest, double[] Nearest);
