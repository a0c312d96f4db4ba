using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.State;

namespace ControlMesh.Supervision.Writing;

/// <summary>
/// The actuator's stage, and the last word on what is written. It trusts nobody: whatever was decided, and also when
/// nothing was, a write is finite, inside its limits and within max-move of the last one.
/// </summary>
internal sealed class WriteGuard(LoopDesign design, LoopStart start)
{
    private static readonly Reason Shutdown = new(ReasonCode.Shutdown, "The loop is stopping.");

    private readonly ProcessSetup _process = design.Process;
    private readonly SeriesRing _history = new(design.Process.HistoryLength);
    private readonly bool _readsAnyInput = design.Rig is { } rig && Enumerable.Range(0, design.Process.Inputs.Count).Any(rig.ReadsInput);

    private ActuatorState _state = start.State.Actuator ?? new ActuatorState
    {
        Sample = start.FirstSample - 1,
        Applied = AppliedInputs.AtStart(design),
        HasControlled = design.Rig is null,
    };

    public AppliedInputs Applied => _state.Applied;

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

    /// <summary>Takes in what a real rig showed on this sample.</summary>
    public void Observe(RigReading reading)
    {
        _state.Permit = reading.Permit;
        var found = Applied.CheckedAgainst(reading, design);
        if (_readsAnyInput && !ReferenceEquals(found, Applied))
        {
            _state.FailedWrite = null;
        }

        _state.Applied = found;
    }

    /// <summary>Settles what this sample writes.</summary>
    /// <param name="decision">The supervisor's decision, or null when it was silent.</param>
    /// <param name="isShutdown">Whether the loop is stopping.</param>
    public Actuation Plan(Decision? decision, bool isShutdown)
    {
        _state.LastDecision = decision ?? _state.LastDecision;
        var final = Overrule(decision, isShutdown);
        _state.HasControlled |= final.Mode != Mode.Tracking;
        if (final.Mode == Mode.Tracking || _state.Permit != true || Applied.Certainty == Certainty.Unknown)
        {
            return new Actuation(final, Write: null);
        }

        if (start.ObserveOnly)
        {
            return new Actuation(final with { Mode = Mode.Tracking }, Write: null);
        }

        return new Actuation(final, Limit(final));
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

    /// <summary>The actuator's own rules, which hold whether or not the supervisor answers. The first that applies decides.</summary>
    private Decision Overrule(Decision? decision, bool isShutdown)
    {
        var isSilent = decision is null;
        var lastMode = _state.LastDecision?.Mode ?? Mode.Auto;
        if (decision is { Mode: Mode.Tracking })
        {
            EndHold();
            return decision;
        }

        if (_state.Permit == false)
        {
            return Decision.Track(Reason.NoPermit);
        }

        // Silence does not start a loop that was not writing.
        if (isSilent && (!_state.HasControlled || lastMode == Mode.Tracking))
        {
            return Decision.Track(Reason.Silent);
        }

        if (isShutdown)
        {
            return Decision.GoSafe(Shutdown);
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
        var wasNeverKnown = Applied is { Certainty: Certainty.Unknown, History.Rows: 1 };
        var history = wasNeverKnown ? Applied.History : _history.Push(Applied.History, inputs);
        _state.Applied = new AppliedInputs(history, certainty, source, wasWritten);
    }
}

/// <summary>What a sample does to the rig.</summary>
/// <param name="Decision">The decision as it stands after the actuator's own rules.</param>
/// <param name="Write">The values to write, or null for no write.</param>
internal sealed record Actuation(Decision Decision, double[]? Write);
