using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Modes;
using ControlMesh.Supervision.State;

namespace ControlMesh.Supervision.Writing;

/// <summary>
/// The actuator's stage, and the last word on what is written. It trusts nobody: whatever was decided, and also when
/// nothing was, a write is finite, inside its limits and within max-move of the last one.
/// </summary>
internal sealed class WriteGuard(LoopDesign design, LoopStart start)
{
    private static readonly Reason Shutdown = new(ReasonCode.Shutdown, "The loop is stopping.");

    private static readonly Reason PermitUnknown = new(ReasonCode.Permit, "The rig's permit cannot be read.");
    private static readonly Reason InputsUnknown = new(ReasonCode.Waiting, "The inputs cannot be read back from the rig.");

    private readonly ProcessSetup _process = design.Process;
    private readonly bool _hasTrips = design.Process.Signals.Any(signal => signal.Trip is not null);
    private readonly SeriesRing _history = new(design.Process.HistoryLength);
    private readonly bool _readsAnyInput = design.Rig is { } rig && Enumerable.Range(0, design.Process.Inputs.Count).Any(rig.ReadsInput);

    private ActuatorState _state = start.State.Actuator ?? new ActuatorState
    {
        Sample = start.FirstSample - 1,
        Applied = AppliedInputs.AtStart(design),
        HasControlled = design.Rig is null,
    };

    public AppliedInputs Applied => _state.Applied;

    /// <summary>A trip that it has latched by itself. It keeps it until a decision shows that the supervisor has it.</summary>
    public string? Trip => _state.Trip;

    /// <summary>Starts a sample. The inputs held through any that were skipped, unless the device has acted by itself.</summary>
    public void Begin(long sample)
    {
        var skipped = Math.Min(sample - _state.Sample - 1, _process.HistoryLength);
        for (; skipped > 0; skipped--)
        {
            Advance(Applied.History[0], Doubted(), Applied.ControlSource, wasWritten: false);
        }

        _state.Sample = sample;
    }

    /// <summary>Settles what this sample writes.</summary>
    /// <param name="decision">The supervisor's decision, or null when it was silent.</param>
    /// <param name="reading">What the rig showed on this sample, or null when it was not read.</param>
    /// <param name="isShutdown">Whether the loop is stopping.</param>
    public Actuation Plan(Decision? decision, RigReading? reading, bool isShutdown)
    {
        _state.LastDecision = decision ?? _state.LastDecision;
        Observe(reading);
        WatchTrips(decision, reading);
        var final = Overrule(decision, isShutdown);
        if (final.Mode == Mode.Tracking)
        {
            EndHold();
            return new Actuation(final, Write: null);
        }

        var write = Applied.Certainty == Certainty.Unknown ? WithoutKnownInputs(final, reading) : Limit(final);
        if (write is null)
        {
            return new Actuation(Decision.Track(InputsUnknown), Write: null);
        }

        _state.HasControlled = true;
        return start.ObserveOnly ? new Actuation(final with { Mode = Mode.Tracking }, Write: null) : new Actuation(final, write);
    }

    /// <summary>Ends the sample with who served it, what was sent and how that ended. Without a write, both are null.</summary>
    public void End(string source, double[]? sent, WriteOutcome? outcome)
    {
        if (outcome is { Succeeded: true } success)
        {
            _state.FailedWrite = null;
            Advance(success.Clamped ?? sent, Certainty.Sure, source, wasWritten: true);
            return;
        }

        // Without a write of ours, a real rig's inputs are in other hands.
        var isInOtherHands = sent is null && design.Rig is not null;
        _state.FailedWrite = sent;
        Advance(Applied.History[0], isInOtherHands ? Certainty.Unknown : Doubted(), source, wasWritten: false);
    }

    public ActuatorState Capture() => _state;

    /// <summary>Takes a real rig's permit, and its own values of the inputs where ours are in doubt.</summary>
    private void Observe(RigReading? reading)
    {
        if (reading is null || design.Rig is null)
        {
            return;
        }

        _state.Permit = reading.Permit;
        var found = Applied.CheckedAgainst(reading, design);
        if (_readsAnyInput && !ReferenceEquals(found, Applied))
        {
            _state.FailedWrite = null;
        }

        _state.Applied = found;
    }

    private void WatchTrips(Decision? decision, RigReading? reading)
    {
        // A supervisor that has decided on this sample has seen its reading, and the trip that was handed to it.
        if (decision is { Reason.Code: ReasonCode.Trip or ReasonCode.Permit })
        {
            _state.Trip = null;
            return;
        }

        if (!_hasTrips || reading is null)
        {
            return;
        }

        var outputs = _process.Outputs.Count;
        for (var i = 0; i < outputs + _process.Disturbances.Count; i++)
        {
            var signal = i < outputs ? _process.Outputs[i] : _process.Disturbances[i - outputs];
            var point = i < outputs ? reading.Outputs[i] : reading.Disturbances[i - outputs];
            if (TripRule.IsFresh(point.Value, point.Quality))
            {
                _state.Trip ??= TripRule.Test(signal, point.Value, _state.LastDecision?.Bypass?[i] ?? TripSide.Inside);
            }
        }
    }

    /// <summary>The actuator's own rules, which hold whether or not the supervisor answers. The first that applies decides.</summary>
    private Decision Overrule(Decision? decision, bool isShutdown)
    {
        if (_state.Permit != true)
        {
            return Decision.Track(_state.Permit is null ? PermitUnknown : Reason.NoPermit);
        }

        if (isShutdown)
        {
            return Decision.GoSafe(Shutdown);
        }

        if (_state.Trip is { } trip)
        {
            return Decision.GoSafe(new Reason(ReasonCode.Trip, trip));
        }

        // Silence does not start a loop that was not writing.
        var isSilent = decision is null;
        var lastMode = _state.LastDecision?.Mode ?? Mode.Auto;
        if (isSilent && (!_state.HasControlled || lastMode == Mode.Tracking))
        {
            return Decision.Track(Reason.Silent);
        }

        if (isSilent && lastMode == Mode.Safe)
        {
            return _state.LastDecision!;
        }

        return LimitHold(decision ?? Decision.Hold(Reason.Silent) with { Mode = lastMode });
    }

    /// <summary>After max-blind samples without a move, holding is no longer safe.</summary>
    private Decision LimitHold(Decision decision)
    {
        if (decision.ControlSource != ControlSources.Hold)
        {
            EndHold();
            return decision;
        }

        var maxHolds = design.Supervisor.MaxBlind;
        _state.Holds++;
        _state.HasHeldTooLong |= _state.Holds > maxHolds;
        if (!_state.HasHeldTooLong)
        {
            return decision;
        }

        var detail = $"The inputs were held for {Math.Min(maxHolds, _state.Holds - 1)} samples. {decision.Reason?.Detail}";
        return Decision.GoSafe(new Reason(ReasonCode.NoAnswer, detail));
    }

    private void EndHold()
    {
        _state.Holds = 0;
        _state.HasHeldTooLong = false;
    }

    /// <summary>
    /// The write when the inputs could not all be read, or null when there can be none. A move needs a value to start
    /// from. A safe value needs none, and an input that holds when safe needs only its own.
    /// </summary>
    private double[]? WithoutKnownInputs(Decision decision, RigReading? reading)
    {
        if (decision.Mode != Mode.Safe || reading is null)
        {
            return null;
        }

        double Held(int input) => design.Rig!.ReadsInput(input) ? reading.Inputs[input].Usable : Applied.History[0, input];

        double[] write = [.. _process.Inputs.Select((input, i) => input.Safe ?? input.ReachableFrom(Held(i)).Clamp(Held(i)))];
        return Finite.AreFinite(write) ? write : null;
    }

    private double[] Limit(Decision decision)
    {
        var write = new double[_process.Inputs.Count];
        for (var i = 0; i < write.Length; i++)
        {
            write[i] = Limit(decision, i);
        }

        return write;
    }

    private double Limit(Decision decision, int index)
    {
        var input = _process.Inputs[index];
        if (decision.Mode == Mode.Safe && input.Safe is { } safe)
        {
            return safe;
        }

        var last = Applied.History[0, index];
        var wanted = decision.Inputs is { } inputs && double.IsFinite(inputs[index]) ? inputs[index] : last;

        // A write that timed out may have arrived, so the next one must be within reach of both values.
        if (_state.FailedWrite is { } failed)
        {
            wanted = input.ReachableFrom(failed[index]).Clamp(wanted);
        }

        return input.ReachableFrom(last).Clamp(wanted);
    }

    private Certainty Doubted() =>
        design.Rig is not null && Applied.Certainty == Certainty.Sure ? Certainty.Doubtful : Applied.Certainty;

    private void Advance(ReadOnlySpan<double> inputs, Certainty certainty, string source, bool wasWritten)
    {
        // With no past to add to, the first values that are known stand for all of it.
        var wasNeverKnown = Applied is { Certainty: Certainty.Unknown, History.Rows: 1 };
        var history = wasNeverKnown ? Series.Constant(inputs) : _history.Push(Applied.History, inputs);
        _state.Applied = new AppliedInputs(history, certainty, source, wasWritten);
    }
}

/// <summary>What a sample does to the rig.</summary>
/// <param name="Decision">The decision as it stands after the actuator's own rules.</param>
/// <param name="Write">The values to write, or null for no write.</param>
internal sealed record Actuation(Decision Decision, double[]? Write);
