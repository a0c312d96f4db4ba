using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Screens;
using ControlMesh.Supervision.State;
using ControlMesh.Supervision.Writing;

namespace ControlMesh.Supervision.Estimating;

/// <summary>The estimator's stage: it screens one loop's readings, and turns the good ones into estimates.</summary>
/// <param name="design">The loop.</param>
/// <param name="saved">What it goes on from, or null to start afresh.</param>
internal sealed class Estimation(LoopDesign design, EstimationState? saved)
{
    /// <summary>A longer gap is not predicted through: that would delay the sample, and say less than the new readings.</summary>
    public const int LongestGap = 64;

    private readonly ReadingScreen _screen = new(design, saved?.Screen);
    private readonly EstimatorRunner[] _estimators =
        [.. design.Estimators.Select((estimator, i) => new EstimatorRunner(estimator, design.Process, saved?.Estimators[i]))];

    private readonly BlindHold? _blindHold =
        BlindHold.IsNeeded(design.Process) ? new(design, saved?.BlindHold ?? default) : null;

    private SlowSensors? _slowSensors = saved?.SlowSensors is { } slow ? new(design.Process, slow) : null;
    private bool _hasStarted = saved?.HasStarted ?? false;

    /// <summary>The last sample seen.</summary>
    public long Sample { get; private set; } = saved?.Sample ?? -1;

    /// <summary>Takes in a sample, and fills in its <paramref name="situation"/>.</summary>
    public void Update(long sample, RigReading raw, AppliedInputs applied, Series setpoints, Situation situation)
    {
        var missed = sample - Sample - 1;
        Sample = sample;

        var readings = situation.Readings;
        applied = _screen.Screen(design.TimeOf(sample), raw, applied, missed, readings, _estimators[0].Last?.Estimate);
        _hasStarted = _hasStarted || (readings.AreCriticalGood && applied.Certainty != Certainty.Unknown);

        var outputs = UsableValues(readings.Outputs);
        situation.Set(sample, outputs, raw.Permit, applied, _hasStarted);
        if (!_hasStarted)
        {
            return;
        }

        FillInSlowSensors(readings, applied.History, missed, outputs);
        var disturbances = UsableValues(readings.Disturbances);
        for (var i = 0; i < _estimators.Length; i++)
        {
            situation.Beliefs[i] = _estimators[i].Update(outputs, disturbances, applied.History, missed);
            situation.Failures[i] = _estimators[i].Failure;
        }

        _blindHold?.Update(situation, setpoints);
    }

    public EstimationState Capture() =>
        new(Sample, _hasStarted, _screen.Capture(), [.. _estimators.Select(estimator => estimator.Capture())])
        {
            SlowSensors = _slowSensors?.Capture(),
            BlindHold = _blindHold?.Capture() ?? default,
        };

    /// <summary>A stage with the same verdicts on the sensors, whose estimators start afresh.</summary>
    public Estimation Healed() =>
        new(design, new EstimationState(Sample, _hasStarted, _screen.Capture(), new EstimatorMemory?[_estimators.Length])
        {
            BlindHold = _blindHold?.Capture() ?? default,
        });

    private static double[] UsableValues(ReadOnlySpan<ScreenedReading> readings)
    {
        var values = readings.IsEmpty ? [] : new double[readings.Length];
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = readings[i].Usable;
        }

        return values;
    }

    private void FillInSlowSensors(ScreenedReadings readings, Series pastInputs, long missed, double[] outputs)
    {
        var time = design.TimeOf(Sample);
        if (missed > LongestGap)
        {
            _slowSensors = null;
            return;
        }

        var mustStart = _slowSensors is null && SlowSensors.AreNeeded(readings.Outputs, time, design.Period);
        if (mustStart && _estimators[0].Last is { } last)
        {
            _slowSensors = SlowSensors.From(design.Process, last, pastInputs.Skip((int)missed + 1));
        }

        if (_slowSensors?.FillIn(time, readings, pastInputs, (int)missed, outputs) == false)
        {
            _slowSensors = null;
        }
    }
}
