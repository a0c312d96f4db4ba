using ControlMesh.Controllers;
using ControlMesh.History.Format;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Sampling;
using ControlMesh.Supervision.State;
using ControlMesh.Supervision.Writing;

namespace ControlMesh.History.Replay;

/// <summary>
/// Hosts one incarnation's core on its record. Each step gets the sample just where the record shows that it did, and
/// the rig's readings and the write's outcome come from the record too.
/// </summary>
internal sealed class LoopReplay : ILoopHost
{
    private readonly LoopDesign _recorded;
    private readonly LoopCore _core;
    private readonly SampleFrame _frame;
    private readonly RungReplay[] _rungs;
    private StoredSample? _sample;

    /// <param name="recorded">The design that ran.</param>
    /// <param name="edited">The design to try in its place, for the same signals and period, if any.</param>
    /// <param name="start">What the design that ran started from.</param>
    public LoopReplay(LoopDesign recorded, LoopDesign? edited, LoopStart start)
    {
        _recorded = recorded;
        IsEdited = edited is not null;
        Design = edited is null
            ? recorded
            : (edited with { Rig = recorded.Rig, Simulated = recorded.Simulated }).WithRigResolutions();
        _core = new LoopCore(Design, IsEdited ? Fitted(start) : start, this);
        _frame = new SampleFrame(Design);
        _rungs = [.. Design.Rungs.Select(rung => new RungReplay(rung, isAsRecorded: recorded.HasUnchanged(rung, Design)))];
    }

    public LoopDesign Design { get; }

    public bool IsEdited { get; }

    /// <summary>The ladder, with what each rung proposed on the last sample.</summary>
    public IReadOnlyList<RungReplay> Rungs => _rungs;

    TimeSpan ILoopHost.Now => TimeSpan.Zero;

    private StoredSample Sample => _sample ?? throw new InvalidOperationException("No sample is being replayed.");

    /// <summary>What the loop does on the next recorded sample. It then goes on from what was really written.</summary>
    public Actuation Step(StoredSample sample)
    {
        CheckShape(sample);
        _sample = sample;
        Array.ForEach(_rungs, rung => rung.Begin());
        _frame.Clear();
        _frame.Assign(
            new SampleWindow { Sample = sample.Head.Sample, IsShutdown = sample.Head.Has(SampleMarks.Shutdown) });
        _core.Open(_frame);
        _core.CloseOpenSample();
        return _frame.Actuator.Actuation!;
    }

    public LoopState Capture() => _core.Capture();

    void ILoopHost.ReadRig(SampleFrame frame)
    {
        if (Sample.Raw is { } reading)
        {
            _core.Sense(frame, reading);
        }
    }

    void ILoopHost.SendToEstimator(SampleFrame frame)
    {
        if (Sample.Stages.Estimated is not null)
        {
            _core.Estimate(frame);
        }
    }

    void ILoopHost.SendToSupervisor(SampleFrame frame)
    {
        if (Sample.Stages.Asked is not null)
        {
            Array.ForEach(Sample.Commands, _core.Repeat);
            _core.Supervise(frame);
        }
    }

    void ILoopHost.AskRung(SampleFrame frame, int rung, ControlRequest request, bool startCold)
    {
        var index = _recorded.RungNamed(Design.Rungs[rung].Name);
        var recorded = index < 0 ? null : Sample.Rungs[index].Answer;
        _core.Accept(frame.Sample, rung, _rungs[rung].Answer(request, startCold, recorded, alwaysPropose: IsEdited));
    }

    void ILoopHost.SendToActuator(SampleFrame frame, Decision decision)
    {
        if (Sample.Head.Has(SampleMarks.DecisionArrived))
        {
            _core.Actuate(frame, decision);
        }
    }

    void ILoopHost.WriteRig(SampleFrame frame, double[]? values) => _core.Close(frame, Sample.Write, Sample.Outcome);

    void ILoopHost.Publish(SampleFrame frame)
    {
        // Step reads the frame when it returns.
    }

    /// <summary>
    /// An edited design is tried as though it had run in the recorded one's place, so it has nothing to prove.
    /// </summary>
    private LoopStart Fitted(LoopStart start)
    {
        var state = Retuning.CarryOver(start.State, _recorded, Design);
        RungMemory MemoryOf(RungDefinition rung) => _recorded.HasUnchanged(rung, Design)
            ? state.Supervisor.Rungs[rung.Name]
            : new RungMemory { Standing = start.State.Supervisor.Rungs.GetValueOrDefault(rung.Name)?.Standing ?? new() };

        var supervisor = state.Supervisor with { Rungs = Design.Rungs.ToDictionary(rung => rung.Name, MemoryOf) };
        return start with { State = state with { Supervisor = supervisor } };
    }

    private void CheckShape(StoredSample sample)
    {
        var inputs = Design.Process.Inputs.Count;
        var outputs = Design.Process.Outputs.Count;
        var disturbances = Design.Process.Disturbances.Count;
        var fits = (sample.Raw is not { } raw
                || (raw.Inputs.Length, raw.Outputs.Length, raw.Disturbances.Length) == (inputs, outputs, disturbances))
            && (sample.Stages.Asked is null || sample.Rungs.Length == _recorded.Rungs.Count)
            && (sample.Write?.Length ?? inputs) == inputs
            && (sample.Wanted?.Length ?? inputs) == inputs
            && (sample.Clamped?.Length ?? inputs) == inputs;
        if (!fits)
        {
            throw ByteReader.Damaged();
        }
    }
}
