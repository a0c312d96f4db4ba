using ControlMesh.Plants;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Estimating;

namespace ControlMesh.Supervision.Modes;

/// <summary>What the operator and the schedule have asked of a loop, and the mode that results.</summary>
internal sealed class ModeSelector
{
    private static readonly Decision Waiting = Decision.Track(new Reason("waiting", "The loop awaits its first good readings."));
    private static readonly Reason InManual = new("manual", "An operator has taken the loop to manual.");

    private readonly LoopDesign _design;
    private readonly ReadingWatch _watch;
    private double[]? _manualInputs;

    public ModeSelector(LoopDesign design, OperatorState? restored)
    {
        _design = design;
        _watch = new ReadingWatch(design);
        State = restored ?? new OperatorState();
        State = State with
        {
            Pinned = design.RungNamed(State.Pinned) < 0 ? null : State.Pinned,
            Setpoints = State.Setpoints.ToDictionary(entry => entry.Key, entry => WithinTrip(entry.Key, entry.Value)),
        };
        NextEntry = design.Schedule.Count(entry => entry.At <= State.FiredThrough);
        RefreshSetpoints();
    }

    public OperatorState State { get; private set; }

    /// <summary>Every output's set point, as one row; NaN until it is known.</summary>
    public Series Setpoints { get; private set; }

    /// <summary>The index of the first schedule entry that has not fired.</summary>
    public int NextEntry { get; private set; }

    /// <summary>The manual inputs asked for, with NaN for those left as they are.</summary>
    public double[]? ManualInputs => _manualInputs;

    /// <summary>Takes in a sample. Returns the decision if the mode is not auto, in order of precedence, and null if the ladder decides.</summary>
    public Decision? Begin(Situation situation)
    {
        _watch.Update(situation.Readings);
        if (_watch.Crossed && State.Trip is null)
        {
            Change(State with { Trip = _watch.Outside });
        }

        FireSchedule(_design.TimeOf(situation.Sample));
        if (situation.HasStarted && !Setpoints.Values.AreFinite())
        {
            AdoptSetpoints(situation);
        }

        var decision = situation.Permit == false ? Decision.Track(Reason.NoPermit)
            : !situation.HasStarted ? Waiting
            : State.Trip is { } trip ? Decision.GoSafe(new Reason("trip", trip))
            : State.Manual ? new Decision(Mode.Manual, ControlSources.Manual, _manualInputs, InManual)
            : _watch.Blindness is { } blindness ? Decision.GoSafe(blindness)
            : null;

        // Manual resumes from wherever a trip or the device left the inputs, not from an old wish.
        _manualInputs = decision?.Mode == Mode.Manual ? _manualInputs : null;
        return decision;
    }

    public CommandResult Obey(LoopCommand command)
    {
        var refusal = CommandRules.Refusal(command, _design) ?? command switch
        {
            ChangeInputs when !State.Manual => "The loop is not in manual. Take it to manual first.",
            ChangeInputs when State.Trip is not null => "The loop has tripped. Reset the trip first.",
            ResetTrip when _watch.Outside is { } outside => $"{outside} The trip can be reset once the reading is back inside.",
            _ => null,
        };
        if (refusal is null)
        {
            Apply(command);
        }

        return new CommandResult(refusal, State);
    }

    /// <summary>A set point that was given under another trip must not aim past the present one. A schedule may aim past soft limits.</summary>
    private double WithinTrip(string name, double setpoint) =>
        _design.Process.Outputs.FirstOrDefault(output => output.Name == name)?.Trip?.Clamp(setpoint) ?? setpoint;

    private void Apply(LoopCommand command)
    {
        switch (command)
        {
            case ChangeSetpoints(var values):
                SetSetpoints(values);
                break;
            case ChangeMode(var manual):
                _manualInputs = manual ? _manualInputs : null;
                Change(State with { Manual = manual });
                break;
            case ChangeInputs(var values):
                _manualInputs = [.. _design.Process.Inputs.Select((input, i) => values.GetValueOrDefault(input.Name, _manualInputs?[i] ?? double.NaN))];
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
            var entry = _design.Schedule[NextEntry];
            SetSetpoints(entry.Setpoints.Select(change => KeyValuePair.Create(_design.Process.Outputs[change.Signal].Name, change.Value)));
            foreach (var command in entry.Commands)
            {
                Obey(command);
            }

            Change(State with { FiredThrough = entry.At });
        }
    }

    /// <summary>A set point that nobody gave starts at the operating point when simulated, and at the first good reading on a real rig.</summary>
    private void AdoptSetpoints(Situation situation)
    {
        var process = _design.Process;
        double Initial(int output) => _design.Rig is null ? process.Point.Outputs[output]
            : double.IsFinite(situation.Outputs[output]) ? situation.Outputs[output]
            : situation.Beliefs[0]?.Estimate.Outputs.Span[output] ?? process.Point.Outputs[output];

        SetSetpoints([.. process.Outputs.Select((output, i) => KeyValuePair.Create(output.Name, State.Setpoints.GetValueOrDefault(output.Name, Initial(i))))]);
    }

    private void SetSetpoints(IEnumerable<KeyValuePair<string, double>> values)
    {
        var setpoints = new Dictionary<string, double>(State.Setpoints);
        foreach (var (name, value) in values)
        {
            setpoints[name] = value;
        }

        Change(State with { Setpoints = setpoints });
        RefreshSetpoints();
    }

    private void RefreshSetpoints() =>
        Setpoints = Series.Constant([.. _design.Process.Outputs.Select(output => State.Setpoints.GetValueOrDefault(output.Name, double.NaN))]);

    private void Change(OperatorState state) => State = state with { Revision = State.Revision + 1 };
}
