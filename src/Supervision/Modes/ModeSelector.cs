using ControlMesh.Plants;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Estimating;
using ControlMesh.Supervision.State;

namespace ControlMesh.Supervision.Modes;

/// <summary>What the operator and the schedule have asked of a loop, and the mode that results.</summary>
internal sealed class ModeSelector
{
    private static readonly Reason Waiting = new(ReasonCode.Waiting, "The loop awaits its first good readings.");
    private static readonly Reason InManual = new(ReasonCode.Manual, "An operator has taken the loop to manual.");

    private readonly LoopDesign _design;
    private readonly ReadingWatch _watch;

    public ModeSelector(LoopDesign design, SupervisorState saved)
    {
        _design = design;
        _watch = new ReadingWatch(design, saved.Readings);
        var state = saved.Operator with
        {
            Pinned = design.RungNamed(saved.Operator.Pinned) < 0 ? null : saved.Operator.Pinned,
            Setpoints = saved.Operator.Setpoints.ToDictionary(entry => entry.Key, WithinTrip),
        };
        Orders = new Orders(state, RowOf(state.Setpoints), saved.ManualInputs);
        NextEntry = design.Schedule.Count(entry => entry.At <= state.FiredThrough);
    }

    public Orders Orders { get; private set; }

    /// <summary>The index of the first schedule entry that has not fired.</summary>
    public int NextEntry { get; private set; }

    private OperatorState State => Orders.State;

    /// <summary>Takes in a sample. Returns the decision if the mode is not auto, and null if the ladder decides.</summary>
    public Decision? Select(Situation situation)
    {
        _watch.Update(situation.Readings);
        if (_watch.HasJustCrossed && State.Trip is null)
        {
            Change(State with { Trip = _watch.DescribeOutside() });
        }

        FireSchedule(_design.TimeOf(situation.Sample));
        if (situation.HasStarted && !Orders.Setpoints.Values.AreFinite())
        {
            AdoptSetpoints(situation);
        }

        var decision = DecideMode(situation);
        if (decision?.Mode != Mode.Manual)
        {
            // Manual resumes from wherever a trip or the device left the inputs, not from an old wish.
            SetManualInputs(null);
        }

        return decision;
    }

    public CommandResult Obey(LoopCommand command)
    {
        var refusal = CommandRules.Refusal(command, _design) ?? RefusalNow(command);
        if (refusal is null)
        {
            Apply(command);
        }

        return new CommandResult(refusal, State);
    }

    public SupervisorState Capture() =>
        new() { Operator = State, ManualInputs = Orders.ManualInputs, Readings = _watch.Capture() };

    /// <summary>The manual's table of modes: the first row that applies is the mode.</summary>
    private Decision? DecideMode(Situation situation)
    {
        if (situation.Permit == false)
        {
            return Decision.Track(Reason.NoPermit);
        }

        if (!situation.HasStarted)
        {
            return Decision.Track(Waiting);
        }

        if (State.Trip is { } trip)
        {
            return Decision.GoSafe(new Reason(ReasonCode.Trip, trip));
        }

        if (State.Manual)
        {
            return new Decision(Mode.Manual, ControlSources.Manual, Orders.ManualInputs, InManual);
        }

        if (_watch.Blindness is { } blindness)
        {
            return Decision.GoSafe(blindness);
        }

        return null;
    }

    private string? RefusalNow(LoopCommand command) => command switch
    {
        ChangeInputs when !State.Manual => "The loop is not in manual. Take it to manual first.",
        ChangeInputs when State.Trip is not null => "The loop has tripped. Reset the trip first.",
        ResetTrip when _watch.DescribeOutside() is { } outside =>
            $"{outside} The trip can be reset once the reading is back inside.",
        _ => null,
    };

    private void Apply(LoopCommand command)
    {
        switch (command)
        {
            case ChangeSetpoints(var values):
                SetSetpoints(values);
                break;
            case ChangeMode(var manual):
                SetManualInputs(manual ? Orders.ManualInputs : null);
                Change(State with { Manual = manual });
                break;
            case ChangeInputs(var values):
                var before = Orders.ManualInputs ?? Finite.Unknown(_design.Process.Inputs.Count);
                SetManualInputs([.. _design.Process.Inputs.Select((input, i) => values.GetValueOrDefault(input.Name, before[i]))]);
                break;
            case PinRung(var rung):
                Change(State with { Pinned = rung });
                break;
            case ResetTrip:
                Change(State with { Trip = null });
                break;
        }
    }

    private void FireSchedule(TimeSpan now)
    {
        for (; NextEntry < _design.Schedule.Count && _design.Schedule[NextEntry].At <= now; NextEntry++)
        {
            Fire(_design.Schedule[NextEntry]);
        }
    }

    private void Fire(ScheduleEntry entry)
    {
        var outputs = _design.Process.Outputs;
        SetSetpoints(entry.Setpoints.Select(change => KeyValuePair.Create(outputs[change.Signal].Name, change.Value)));
        foreach (var command in entry.Commands)
        {
            Obey(command);
        }

        Change(State with { FiredThrough = entry.At });
    }

    private void AdoptSetpoints(Situation situation) => SetSetpoints(
    [
        .. _design.Process.Outputs.Select((output, i) =>
            KeyValuePair.Create(output.Name, State.Setpoints.GetValueOrDefault(output.Name, FirstSetpoint(situation, i)))),
    ]);

    /// <summary>A set point that nobody gave is the operating point when simulated, and the first good reading on a real rig.</summary>
    private double FirstSetpoint(Situation situation, int output)
    {
        var atOperatingPoint = _design.Process.Point.Outputs[output];
        if (_design.Rig is null)
        {
            return atOperatingPoint;
        }

        if (double.IsFinite(situation.Outputs[output]))
        {
            return situation.Outputs[output];
        }

        return situation.Beliefs[0]?.Estimate.Outputs.Span[output] ?? atOperatingPoint;
    }

    /// <summary>A set point that was given under another trip must not aim past the present one.</summary>
    private double WithinTrip(KeyValuePair<string, double> setpoint)
    {
        var output = _design.Process.Outputs.FirstOrDefault(output => output.Name == setpoint.Key);
        return output?.Trip?.Clamp(setpoint.Value) ?? setpoint.Value;
    }

    private void SetSetpoints(IEnumerable<KeyValuePair<string, double>> values)
    {
        var setpoints = new Dictionary<string, double>(State.Setpoints);
        foreach (var (name, value) in values)
        {
            setpoints[name] = value;
        }

        Change(State with { Setpoints = setpoints });
        Orders = Orders with { Setpoints = RowOf(setpoints) };
    }

    private Series RowOf(IReadOnlyDictionary<string, double> setpoints) =>
        Series.Constant([.. _design.Process.Outputs.Select(output => setpoints.GetValueOrDefault(output.Name, double.NaN))]);

    private void SetManualInputs(double[]? inputs)
    {
        if (inputs != Orders.ManualInputs)
        {
            Orders = Orders with { ManualInputs = inputs };
        }
    }

    private void Change(OperatorState state) => Orders = Orders with { State = state with { Revision = State.Revision + 1 } };
}
