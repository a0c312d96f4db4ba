using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Supervision.Writing;

/// <summary>
/// The last word on what is written. It trusts nobody: whatever was decided, and also when nothing was, a write is finite, inside
/// its limits and within max-move of the last one. It knows nothing of actors or time, so a replay can run it too.
/// </summary>
internal sealed class WriteGuard(LoopDesign design, LoopStart start)
{
    private static readonly Reason Silent = new("silent", "No decision reached the actuator in time.");
    private static readonly Reason Parting = new("shutdown", "The loop is stopping.");

    private readonly ProcessSetup _process = design.Process;
    private long _sample = start.FirstSample - 1;
    private bool _hasControlled = design.Rig is null || start.Applied is not null;
    private bool? _permit = true;
    private double[]? _failedWrite;
    private int _holds;
    private Decision? _lastDecision;

    public AppliedInputs Applied { get; private set; } = start.Applied ?? AppliedInputs.AtStart(design);

    /// <summary>Starts a sample. The inputs held through any that were skipped, unless the device has acted by itself.</summary>
    public void Begin(long sample)
    {
        for (var skipped = Math.Min(sample - _sample - 1, _process.HistoryLength); skipped > 0; skipped--)
        {
            Advance(Applied.History[0], Doubted(), Applied.ControlSource, wasWritten: false);
        }

        _sample = sample;
    }

    /// <summary>Takes in what a real rig showed on this sample.</summary>
    public void Observe(RigReading reading)
    {
        _permit = reading.Permit;
        var checkedInputs = Applied.CheckedAgainst(reading, design);
        _failedWrite = ReferenceEquals(checkedInputs, Applied) || !ReadsAnyInput() ? _failedWrite : null;
        Applied = checkedInputs;
    }

    /// <summary>Settles what this sample writes.</summary>
    /// <param name="decision">The supervisor's decision, or null when it was silent.</param>
    /// <param name="isShutdown">Whether the loop is stopping.</param>
    public Actuation Plan(Decision? decision, bool isShutdown = false)
    {
        var final = Complete(decision, isShutdown);
        _hasControlled |= final.Mode != Mode.Tracking;
        if (final.Mode == Mode.Tracking || _permit != true || Applied.Certainty == Certainty.Unknown)
        {
            return new Actuation(final, Write: null);
        }

        return start.ObserveOnly ? new Actuation(final with { Mode = Mode.Tracking }, Write: null) : new Actuation(final, Limit(final));
    }

    /// <summary>Ends the sample with its write's outcome, which is null when there was none.</summary>
    public void End(Actuation actuation, WriteOutcome? outcome)
    {
        var controlSource = actuation.Decision.ControlSource;
        if (outcome is { Succeeded: true } success)
        {
            _failedWrite = null;
            Advance(success.Clamped ?? actuation.Write, Certainty.Sure, controlSource, wasWritten: true);
        }
        else
        {
            // Without a write of ours, a real rig's inputs are in other hands.
            _failedWrite = actuation.Write;
            Advance(Applied.History[0], actuation.Write is null && design.Rig is not null ? Certainty.Unknown : Doubted(), controlSource, wasWritten: false);
        }
    }

    private Decision Complete(Decision? decision, bool isShutdown)
    {
        _lastDecision = decision ?? _lastDecision;
        if (decision is { Mode: Mode.Tracking })
        {
            _holds = 0;
            return decision;
        }

        if (_permit == false || (decision is null && (!_hasControlled || _lastDecision is { Mode: Mode.Tracking })))
        {
            return Decision.Track(_permit == false ? Reason.NoPermit : Silent);
        }

        if (isShutdown)
        {
            return Decision.GoSafe(Parting);
        }

        if (decision is null && _lastDecision is { Mode: Mode.Safe })
        {
            return _lastDecision;
        }

        var chosen = decision ?? Decision.Hold(Silent) with { Mode = _lastDecision?.Mode ?? Mode.Auto };
        _holds = chosen.ControlSource == ControlSources.Hold ? _holds + 1 : 0;
        return _holds > design.Supervisor.MaxBlind
            ? Decision.GoSafe(new Reason("no-answer", $"The inputs were held for {design.Supervisor.MaxBlind} samples. {chosen.Reason?.Detail}"))
            : chosen;
    }

    private double[] Limit(Decision decision)
    {
        var last = Applied.History[0];
        var write = new double[last.Length];
        for (var i = 0; i < write.Length; i++)
        {
            var input = _process.Inputs[i];
            var wanted = decision.Inputs is { } inputs && double.IsFinite(inputs[i]) ? inputs[i] : last[i];

            // A write that timed out may have arrived, so the next one must be within reach of both values.
            wanted = _failedWrite is null ? wanted : input.ReachableFrom(_failedWrite[i]).Clamp(wanted);
            write[i] = decision.Mode == Mode.Safe && input.Safe is { } safe ? safe : input.ReachableFrom(last[i]).Clamp(wanted);
        }

        return write;
    }

    private bool ReadsAnyInput() => Enumerable.Range(0, _process.Inputs.Count).Any(input => design.Rig?.ReadsInput(input) == true);

    private Certainty Doubted() => design.Rig is not null && Applied.Certainty == Certainty.Sure ? Certainty.Doubtful : Applied.Certainty;

    private void Advance(ReadOnlySpan<double> inputs, Certainty certainty, string controlSource, bool wasWritten)
    {
        var history = Applied is { Certainty: Certainty.Unknown, History.Rows: 1 } ? Applied.History : Applied.History.Push(inputs, _process.HistoryLength);
        Applied = new AppliedInputs(history, certainty, controlSource, wasWritten);
    }
}

/// <summary>What a sample does to the rig.</summary>
/// <param name="Decision">The decision as it stands after the actuator's own rules.</param>
/// <param name="Write">The values to write, or null for no write.</param>
internal sealed record Actuation(Decision Decision, double[]? Write);
