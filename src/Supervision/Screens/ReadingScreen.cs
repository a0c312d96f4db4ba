using ControlMesh.Controllers.Estimation;
using ControlMesh.Controllers.Monitoring;
using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Estimating;
using ControlMesh.Supervision.Writing;

namespace ControlMesh.Supervision.Screens;

/// <summary>
/// Marks the readings that cannot be believed, and the actuators that do not follow. The marks depend only on the raw
/// readings and the applied inputs so far, and on what was estimated from them, so a replay finds the same.
/// </summary>
internal sealed class ReadingScreen
{
    /// <summary>A jump that is still there after this many readings is a true step.</summary>
    private const int LongestSpike = 2;

    private readonly ProcessSetup _process;
    private readonly OpenLoopModel _model;

    /// <summary>The outputs' sensors, and then the disturbances'.</summary>
    private readonly SensorScreen[] _sensors;
    private readonly FollowTest[] _actuators;

    /// <summary>For each output. It is null where the frozen test is off.</summary>
    private readonly ExpectedMotion?[] _motions;
    private readonly double[] _spans;
    private readonly double[] _residuals;

    /// <param name="design">The loop.</param>
    /// <param name="saved">What it goes on from, or null to start afresh.</param>
    public ReadingScreen(LoopDesign design, ScreenState? saved = null)
    {
        _process = design.Process;
        _model = new OpenLoopModel(_process, saved?.Model);

        // A true step must never be rejected for long enough to blind the loop.
        var maxRejected = Math.Min(LongestSpike, design.Supervisor.MaxBlind - 1);
        var screening = design.Screening ?? Screening.Read(null, _process);
        ExpectedMotion? MotionOf(Signal output, int i) =>
            output.Measured && double.IsFinite(screening.FrozenAfter[i]) ? new(_process, i, saved?.Motions[i]) : null;

        _motions = [.. _process.Outputs.Select(MotionOf)];
        _spans = [.. _process.Outputs.Select((_, i) => _process.SpanOf(i))];
        _residuals = new double[_spans.Length];
        SensorScreen ScreenOf(Signal signal, int i)
        {
            var state = saved?.Sensors[i] ?? new SensorState();
            var spike = screening.Spike[i] + _model.Surprise.ElementAtOrDefault(i);
            var span = i < _spans.Length ? _spans[i] : signal.Scale;
            var frozenTest = new FrozenTest(signal, span, screening.FrozenAfter[i], _motions.ElementAtOrDefault(i), state.Frozen);
            return new SensorScreen(
                signal,
                new Renewals(signal, _process.Period, state.Renewal),
                new FarValueTest(_process, i, state.Far),
                new SpikeTest(spike, maxRejected, state.Spike),
                frozenTest,
                state.BadReports);
        }

        var followWithin = design.SampleAt(screening.FollowWithin);
        _sensors = [.. _process.Outputs.Concat(_process.Disturbances).Select(ScreenOf)];
        _actuators = [.. _process.Inputs.Select(
            (input, i) => new FollowTest(input, screening.FollowBand[i], followWithin, saved?.Actuators[i] ?? default))];
    }

    /// <summary>The same verdicts and the same knowledge of each sensor, with another model, which starts at rest.</summary>
    public static ScreenState UnderAnotherModel(ScreenState state, ProcessSetup process, Series inputs)
    {
        var model = OpenLoopModel.AtRest(process, inputs, state.Model);
        var outputs = new OpenLoopModel(process, model).Outputs.ToArray();
        SensorState Anchored(SensorState sensor, int i) => i >= outputs.Length ? sensor : sensor with
        {
            Frozen = sensor.Frozen with { Plain = default, Slight = default },
            Spike = sensor.Spike with { ModelThen = outputs[i] },
        };

        return state with { Model = model, Sensors = [.. state.Sensors.Select(Anchored)], Motions = new MotionState?[outputs.Length] };
    }

    /// <summary>Judges one sample's readings.</summary>
    /// <param name="time">The sample's time.</param>
    /// <param name="raw">Its readings.</param>
    /// <param name="applied">The inputs applied before it.</param>
    /// <param name="missed">How many samples were not screened just before it.</param>
    /// <param name="screened">Receives the verdicts.</param>
    /// <param name="last">The last sample's estimate, if there is one.</param>
    /// <returns>The inputs that the process really got.</returns>
    public AppliedInputs Screen(
        TimeSpan time, RigReading raw, AppliedInputs applied, long missed, ScreenedReadings screened, Estimate? last = null)
    {
        ScreenActuators(raw.Inputs, applied, screened);
        applied = screened.Effective(applied);
        var outputs = _process.Outputs.Count;
        for (var i = outputs; i < _sensors.Length; i++)
        {
            screened[i] = _sensors[i].Screen(time, raw.Disturbances[i - outputs], missed, model: 0);
        }

        RunModel(raw, applied, missed, screened.Disturbances, last);
        screened.ReadBacks = _model.ReadBacks;
        ShareResiduals(raw.Outputs);
        for (var i = 0; i < outputs; i++)
        {
            screened[i] = _sensors[i].Screen(time, raw.Outputs[i], missed, _model.Outputs[i]);
        }

        screened.AreAllGood = true;
        screened.AreCriticalGood = true;
        for (var i = 0; i < _sensors.Length; i++)
        {
            var isBad = !screened[i].IsGood && _sensors[i].Signal.Measured;
            screened.AreAllGood &= !isBad;
            screened.AreCriticalGood &= !(isBad && _sensors[i].Signal.IsCritical);
        }

        return applied;
    }

    public ScreenState Capture() => new(
        _model.Capture(),
        [.. _motions.Select(motion => motion?.Capture())],
        [.. _sensors.Select(sensor => sensor.Capture())],
        [.. _actuators.Select(actuator => actuator.Evidence)]);

    /// <summary>Brings the open-loop model, and what it expects of each output, to this sample.</summary>
    private void RunModel(
        RigReading raw, AppliedInputs applied, long missed, ReadOnlySpan<ScreenedReading> disturbances, Estimate? last)
    {
        var areInputsKnown = applied.Certainty != Certainty.Unknown;
        if (areInputsKnown)
        {
            _model.StartOnce(applied.History, disturbances);
        }

        // A linear model moves alike from any state.
        var state = last is null || _process.Sampled is LinearModel ? _process.Point.State.AsSpan() : last.State.Span;
        _model.NoteReadBacks(raw.Inputs, applied.History[0]);
        for (var ago = (int)Math.Min(missed, Estimation.LongestGap); ago >= 0; ago--)
        {
            _model.Step(applied.History.Skip(ago), disturbances);
            for (var i = 0; i < _motions.Length; i++)
            {
                if (areInputsKnown)
                {
                    _motions[i]?.Step(_model, state, raw.Outputs[i].Usable);
                }
                else
                {
                    _motions[i]?.Forget();
                }
            }
        }
    }

    private void ShareResiduals(Reading[] outputs)
    {
        for (var i = 0; i < _residuals.Length; i++)
        {
            _residuals[i] = (outputs[i].Usable - _model.Outputs[i]) / _spans[i];
        }

        foreach (var motion in _motions)
        {
            motion?.NoteResiduals(_residuals);
        }
    }

    /// <summary>Marks the actuators that do not follow.</summary>
    private void ScreenActuators(Reading[] readBacks, AppliedInputs applied, ScreenedReadings screened)
    {
        var isSure = applied.Certainty == Certainty.Sure;
        screened.NotFollowing = 0;
        screened.IsAnyStuck = false;
        for (var i = 0; i < _actuators.Length; i++)
        {
            var written = applied.History[0, i];
            var readBack = readBacks[i].Usable;
            if (isSure && double.IsFinite(readBack))
            {
                _actuators[i].Add(readBack, written);
            }

            screened.Stuck[i] = _actuators[i].Stuck;
            screened.IsAnyStuck |= screened.Stuck[i] is not null;
            if (_actuators[i].Evidence.IsNotFollowing && i < 64)
            {
                screened.NotFollowing |= 1UL << i;
            }
        }
    }
}

/// <summary>What the screens have learnt.</summary>
/// <param name="Model">Where the open-loop model is.</param>
/// <param name="Motions">What it expects of each output; null for one that starts afresh.</param>
/// <param name="Sensors">The outputs' sensors, and then the disturbances'.</param>
/// <param name="Actuators">The inputs' actuators.</param>
internal sealed record ScreenState(OpenLoopState Model, MotionState?[] Motions, SensorState[] Sensors, FollowEvidence[] Actuators);
