using ControlMesh.Plants;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Estimating;
using ControlMesh.Supervision.Rungs;
using ControlMesh.Supervision.State;

namespace ControlMesh.Supervision.Modes;

/// <summary>What the operator and the schedule have asked of a loop, and the mode that results.</summary>
internal sealed class ModeSelector
{
    private const string Tripped = "The loop has tripped. Reset the trip first.";

    private static readonly Reason Waiting = new(ReasonCode.Waiting, "The loop awaits its first good readings.");
    private static readonly Reason InManual = new(ReasonCode.Manual, "An operator has taken the loop to manual.");

    private readonly LoopDesign _design;
    private readonly ReadingWatch _watch;
    private readonly TripRecovery _recovery;
    private readonly RunawayGuard _runaway;

    public ModeSelector(LoopDesign design, SupervisorState saved)
    {
        _design = design;
        _watch = new ReadingWatch(design, saved.Readings);
        _recovery = new TripRecovery(design, saved.Recovery);
        _runaway = new RunawayGuard(design, saved.Unseen);
        var inputs = design.Process.Inputs;
        var state = saved.Operator with
        {
            Pinned = design.RungNamed(saved.Operator.Pinned) < 0 ? null : saved.Operator.Pinned,
            Setpoints = saved.Operator.Setpoints.ToDictionary(entry => entry.Key, WithinTrip),
            InputsInManual = inputs
                .Where(input => saved.Operator.InputsInManual.ContainsKey(input.Name))
                .ToDictionary(input => input.Name, input => input.HardLimits.Clamp(saved.Operator.InputsInManual[input.Name])),
        };

        // A wish beyond narrowed limits is dropped, or widening them again would move the input with no command.
        var manualInputs = saved.ManualInputs?.Select((value, i) => inputs[i].HardLimits.Clamp(value)).ToArray();
        Orders = new Orders(state, RowOf(state.Setpoints), manualInputs);
        NextEntry = design.Schedule.Count(entry => entry.At <= state.FiredThrough);
    }

    public Orders Orders { get; private set; }

    /// <summary>The index of the first schedule entry that has not fired.</summary>
    public int NextEntry { get; private set; }

    /// <summary>The sides of the trips that a recovery bypasses, or null when none is under way.</summary>
    public TripSide[]? Bypass => _recovery.Bypass;

    /// <summary>Why a sensor may have left the process, where that does not trip the loop.</summary>
    public string? RunawayAlarm => _runaway.Alarm;

    /// <summary>What the rungs must do without on the last sample taken in.</summary>
    public WithheldSignals Withheld { get; private set; }

    private OperatorState State => Orders.State;

    /// <summary>Takes in a sample. Returns the decision if the mode is not auto, and null if the ladder decides.</summary>
    /// <param name="situation">The sample.</param>
    /// <param name="actuatorTrip">A trip that the actuator latched on a sample that never got here.</param>
    /// <param name="elapsed">How many samples have passed since the last that did.</param>
    public Decision? Select(Situation situation, string? actuatorTrip, long elapsed)
    {
        _watch.Update(situation.Readings, _recovery.Bypass);
        Latch(actuatorTrip ?? _watch.Crossing ?? _recovery.Update(situation, _watch, elapsed));
        FireSchedule(_design.TimeOf(situation.Sample), mayReset: actuatorTrip is null);
        if (situation.HasStarted && !Orders.Setpoints.Values.AreFinite())
        {
            AdoptSetpoints(situation);
        }

        Withheld = WithheldSignals.Of(_design.Process, situation, State);
        var before = State;
        Latch(_runaway.Update(situation, Orders, Withheld, DecideMode(situation), elapsed));
        var decision = DecideMode(situation);
        ForgetOldWishes(decision);
        if (!ReferenceEquals(State, before))
        {
            // A trip or a withdrawn permit drops the values of the inputs that are in manual.
            Withheld = WithheldSignals.Of(_design.Process, situation, State);
        }

        return decision;
    }

    /// <summary>Obeys a command, or returns why it is refused.</summary>
    public string? Obey(LoopCommand command)
    {
        var refusal = CommandRules.Refusal(command, _design) ?? RefusalNow(command);
        if (refusal is null)
        {
            Apply(command);
        }

        return refusal;
    }

    public SupervisorState Capture() => new()
    {
        Operator = State,
        ManualInputs = Orders.ManualInputs,
        Readings = _watch.Capture(),
        Recovery = _recovery.State,
        Unseen = _runaway.Capture(),
    };

    /// <summary>The manual's table of modes: the first row that applies is the mode.</summary>
    private Decision? DecideMode(Situation situation)
    {
        if (situation.Permit == false)
        {
            return Decision.Track(Reason.NoPermit);
        }

        // A trip and manual need no estimate, so they do not wait for good readings.
        if (State.Trip is { } trip)
        {
            return Decision.GoSafe(new Reason(ReasonCode.Trip, trip));
        }

        if (State.Manual)
        {
            return new Decision(Mode.Manual, ControlSources.Manual, Orders.ManualInputs, InManual);
        }

        if (!situation.HasStarted)
        {
            return Decision.Track(Waiting);
        }

        if (_watch.Blindness is { } blindness)
        {
            return Decision.GoSafe(blindness) with { Inputs = HeldWhenBlind(situation) };
        }

        return null;
    }

    /// <summary>Latches a trip, if a reason is given. The first reason stands until it is reset.</summary>
    private void Latch(string? trip)
    {
        if (trip is not null && State.Trip is null)
        {
            Orders = Orders with { State = State.WithTrip(trip) };
            _recovery.End();
        }
    }

    /// <summary>Manual resumes from wherever a trip or the device left the inputs.</summary>
    private void ForgetOldWishes(Decision? decision)
    {
        if (decision?.Mode != Mode.Manual)
        {
            SetManualInputs(null);
        }

        if (decision?.Reason?.Code == ReasonCode.Permit && State.InputsInManual.Values.Any(double.IsFinite))
        {
            Change(State with { InputsInManual = State.LeftWhereTheyAre() });
        }
    }

    /// <summary>The steady inputs, but for those that an operator has taken to manual, which stay as they are.</summary>
    private double[]? HeldWhenBlind(Situation situation) => situation.SteadyInputs?
        .Zip(_design.Process.Inputs, (steady, input) => State.InputsInManual.ContainsKey(input.Name) ? double.NaN : steady)
        .ToArray();

    private string? RefusalNow(LoopCommand command) => command switch
    {
        ChangeInputs(var values) when !State.Manual && !values.Keys.All(State.InputsInManual.ContainsKey) =>
            "The loop is not in manual. Take it, or that input, to manual first.",
        ChangeInputs when State.Trip is not null => Tripped,
        ChangeInputModes modes when State.Trip is not null && modes.ToManual.Values.Any(double.IsFinite) => Tripped,
        ResetTrip { Recover: false } when State.Trip is not null && _watch.DescribeOutside() is { } outside =>
            $"{outside} The trip can be reset once the reading is back inside. If the safe values keep it out, "
                + "reset with {\"recover\": true}.",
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
                ChangeTargetMode(manual);
                break;
            case ChangeInputs(var values):
                MoveInputs(values);
                break;
            case ChangeInputModes(var toManual, var toAuto):
                var inManual = State.InputsInManual.Keys.Union(toManual.Keys).Except(toAuto);
                Change(State with { InputsInManual = inManual.ToDictionary(name => name, State.InputsInManual.GetValueOrDefault) });
                MoveInputs(toManual);
                break;
            case PinRung(var rung):
                Change(State with { Pinned = rung });
                break;
            case ResetTrip(var recover):
                if (recover && State.Trip is not null)
                {
                    _recovery.Begin(_watch);
                }

                Change(State with { Trip = null });
                break;
        }
    }

    /// <summary>An input that is in manual by itself has one value, whichever mode its loop is in.</summary>
    private void MoveInputs(IReadOnlyDictionary<string, double> values)
    {
        if (State.Manual)
        {
            var before = Orders.ManualInputs ?? Finite.Unknown(_design.Process.Inputs.Count);
            SetManualInputs([.. _design.Process.Inputs.Select((input, i) => values.GetValueOrDefault(input.Name, before[i]))]);
        }

        if (values.Keys.Any(State.InputsInManual.ContainsKey))
        {
            var moved = State.InputsInManual.ToDictionary(entry => entry.Key, entry => values.GetValueOrDefault(entry.Key, entry.Value));
            Change(State with { InputsInManual = moved });
        }
    }

    /// <summary>To manual, every input stays as it is, even one that was on its way to a value of its own.</summary>
    private void ChangeTargetMode(bool manual)
    {
        SetManualInputs(manual ? Orders.ManualInputs : null);
        var inputsInManual = manual && !State.Manual ? State.LeftWhereTheyAre() : State.InputsInManual;
        Change(State with { Manual = manual, InputsInManual = inputsInManual });
    }

    /// <summary>A scheduled reset does not clear a trip that has only just been handed over, and that nobody has seen.</summary>
    private void FireSchedule(TimeSpan now, bool mayReset)
    {
        for (; NextEntry < _design.Schedule.Count && _design.Schedule[NextEntry].At <= now; NextEntry++)
        {
            Fire(_design.Schedule[NextEntry], mayReset);
        }
    }

    private void Fire(ScheduleEntry entry, bool mayReset)
    {
        var outputs = _design.Process.Outputs;
        SetSetpoints(entry.Setpoints.Select(change => KeyValuePair.Create(outputs[change.Signal].Name, change.Value)));
        foreach (var command in entry.Commands.Where(command => mayReset || command is not ResetTrip))
        {
            Obey(command);
        }

        Change(State with { FiredThrough = entry.At });
    }

    private void AdoptSetpoints(Situation situation)
    {
        var adopted = _design.Process.Outputs
            .Select((output, i) => KeyValuePair.Create(output.Name, FirstSetpoint(situation, i)))
            .Where(first => !State.Setpoints.ContainsKey(first.Key) && double.IsFinite(first.Value))
            .ToList();
        if (adopted.Count > 0)
        {
            SetSetpoints(adopted);
        }
    }

    /// <summary>A set point that nobody gave is the operating point when simulated, and the first good reading on a real rig.</summary>
    private double FirstSetpoint(Situation situation, int output)
    {
        var atOperatingPoint = _design.Process.Point.Outputs[output];
        if (_design.Rig is null)
        {
            return atOperatingPoint;
        }

        // A sensor that is not critical may be missing at the start. Its set point then waits for it, as NaN.
        if (_design.Process.Outputs[output].Measured)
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
