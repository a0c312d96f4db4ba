using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Estimating;
using ControlMesh.Supervision.Writing;

namespace ControlMesh.Supervision.Screens;

/// <summary>
/// Marks the readings that cannot be believed, and the actuators that do not follow. The marks depend only on the raw
/// readings and the applied inputs so far, so a replay finds the same.
/// </summary>
internal sealed class ReadingScreen
{
    /// <summary>A jump that is still there after this many readings is a true step.</summary>
    private const int LongestSpike = 2;

    /// <summary>A read-back within this share of its scale from what was written differs only by rounding and noise.</summary>
    private const double FollowingShare = 0.01;

    private readonly ProcessSetup _process;
    private readonly OpenLoopModel _model;

    /// <summary>The outputs' sensors, and then the disturbances'.</summary>
    private readonly SensorScreen[] _sensors;
    private readonly FollowTest[] _actuators;

    /// <summary>How far the inputs have moved since the start, in their scales.</summary>
    private double _inputTravel;

    /// <param name="design">The loop.</param>
    /// <param name="saved">What it goes on from, or null to start afresh.</param>
    public ReadingScreen(LoopDesign design, ScreenState? saved = null)
    {
        _process = design.Process;
        _model = new OpenLoopModel(_process, saved?.Model);
        _inputTravel = saved?.InputTravel ?? 0;

        // A true step must never be rejected for long enough to blind the loop.
        var maxRejected = Math.Min(LongestSpike, design.Supervisor.MaxBlind - 1);
        var screening = design.Screening ?? Screening.Read(null, _process);
        SensorScreen ScreenOf(Signal signal, int i)
        {
            var state = saved?.Sensors[i] ?? new SensorState();
            var spike = screening.Spike[i] + _model.Surprise.ElementAtOrDefault(i);
            var frozenTest = new FrozenTest(signal, screening.FrozenAfter[i], state.Frozen);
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
        var model = OpenLoopModel.AtRest(process, inputs, state.Model.PastDisturbances);
        var outputs = new OpenLoopModel(process, model).Outputs.ToArray();
        SensorState Anchored(SensorState sensor, int i) => i >= outputs.Length ? sensor : sensor with
        {
            Frozen = sensor.Frozen with { ModelThen = outputs[i] },
            Spike = sensor.Spike with { ModelThen = outputs[i] },
        };

        return state with { Model = model, Sensors = [.. state.Sensors.Select(Anchored)] };
    }

    /// <summary>Judges one sample's readings.</summary>
    /// <param name="time">The sample's time.</param>
    /// <param name="raw">Its readings.</param>
    /// <param name="applied">The inputs applied before it.</param>
    /// <param name="missed">How many samples were not screened just before it.</param>
    /// <param name="screened">Receives the verdicts.</param>
    /// <returns>The inputs that the process really got.</returns>
    public AppliedInputs Screen(TimeSpan time, RigReading raw, AppliedInputs applied, long missed, ScreenedReadings screened)
    {
        var inputsAreAsWritten = ScreenActuators(raw.Inputs, applied, screened);
        applied = screened.Effective(applied);
        var outputs = _process.Outputs.Count;
        for (var i = outputs; i < _sensors.Length; i++)
        {
            screened[i] = _sensors[i].Screen(time, raw.Disturbances[i - outputs], missed, ModelView.None(_inputTravel));
        }

        for (var ago = (int)Math.Min(missed, Estimation.LongestGap); ago >= 0; ago--)
        {
            _model.Step(applied.History.Skip(ago), screened.Disturbances);
        }

        // A reading that stands still behind an actuator that does is telling the truth.
        var modelApplies = _model.IsStable && inputsAreAsWritten;
        for (var i = 0; i < outputs; i++)
        {
            var expected = new ModelView(_model.Outputs[i], modelApplies, _inputTravel);
            screened[i] = _sensors[i].Screen(time, raw.Outputs[i], missed, expected);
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
        _inputTravel,
        [.. _sensors.Select(sensor => sensor.Capture())],
        [.. _actuators.Select(actuator => actuator.Evidence)]);

    /// <summary>Marks the actuators that do not follow, and returns whether all of them are known to be where they were sent.</summary>
    private bool ScreenActuators(Reading[] readBacks, AppliedInputs applied, ScreenedReadings screened)
    {
        var isSure = applied.Certainty == Certainty.Sure;
        var areAsWritten = isSure;
        screened.NotFollowing = 0;
        screened.IsAnyStuck = false;
        for (var i = 0; i < _actuators.Length; i++)
        {
            var written = applied.History[0, i];
            var scale = _process.Inputs[i].Scale;
            var readBack = readBacks[i].Usable;
            if (isSure && double.IsFinite(readBack))
            {
                _actuators[i].Add(readBack, written);
                areAsWritten &= Math.Abs(readBack - (_actuators[i].Stuck?.Position ?? written)) <= FollowingShare * scale;
            }

            screened.Stuck[i] = _actuators[i].Stuck;
            screened.IsAnyStuck |= screened.Stuck[i] is not null;
            _inputTravel += Math.Abs(written - applied.History[1, i]) / scale;
            if (_actuators[i].Evidence.IsNotFollowing && i < 64)
            {
                screened.NotFollowing |= 1UL << i;
            }
        }

        return areAsWritten;
    }
}

/// <summary>What the screens have learnt.</summary>
/// <param name="Model">Where the open-loop model is.</param>
/// <param name="InputTravel">How far the inputs have moved since the start, in their scales.</param>
/// <param name="Sensors">The outputs' sensors, and then the disturbances'.</param>
/// <param name="Actuators">The inputs' actuators.</param>
internal sealed record ScreenState(OpenLoopState Model, double InputTravel, SensorState[] Sensors, FollowEvidence[] Actuators);
