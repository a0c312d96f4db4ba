using ControlMesh.History.Format;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Estimating;
using ControlMesh.Supervision.Writing;

namespace ControlMesh.History.Replay;

/// <summary>One incarnation's estimation, supervision and guard, called in the order in which its actors call them.</summary>
internal sealed class LoopReplay
{
    private readonly LoopDesign _recorded;
    private readonly Estimation _estimation;
    private readonly Supervisor _supervisor;
    private readonly WriteGuard _guard;
    private readonly RungReplay[] _rungs;

    /// <param name="recorded">The design that ran.</param>
    /// <param name="edited">The design to try in its place, for the same signals and period, if any.</param>
    /// <param name="start">What it started from.</param>
    public LoopReplay(LoopDesign recorded, LoopDesign? edited, LoopStart start)
    {
        (_recorded, IsEdited) = (recorded, edited is not null);
        Design = edited is null ? recorded : edited with { Rig = recorded.Rig, Simulated = recorded.Simulated };
        (_estimation, _supervisor, _guard) = (new Estimation(Design), new Supervisor(Design, start), new WriteGuard(Design, start));
        _rungs = [.. Design.Rungs.Select(rung => new RungReplay(rung, isAsRecorded: recorded.HasUnchanged(rung, Design)))];
    }

    public LoopDesign Design { get; }

    public bool IsEdited { get; }

    /// <summary>The ladder, with what each rung proposed on the last sample.</summary>
    public IReadOnlyList<RungReplay> Rungs => _rungs;

    /// <summary>What the loop does on the next recorded sample. It then goes on from what was really written.</summary>
    public Actuation Step(StoredSample sample)
    {
        CheckShape(sample);
        var head = sample.Head;
        _guard.Begin(head.Sample);
        Array.ForEach(_rungs, rung => rung.Begin());

        Decision? decision = null;
        if (sample is { Raw: { } raw, Stages.Estimated: not null })
        {
            var situation = _estimation.Update(head.Sample, raw, _guard.Applied.CheckedAgainst(raw, Design));
            decision = sample.Stages.Asked is null ? null : Supervise(sample, situation);
        }

        if (head.Has(SampleMarks.RigObserved) && sample.Raw is not null)
        {
            _guard.Observe(sample.Raw);
        }

        var actuation = _guard.Plan(head.Has(SampleMarks.DecisionArrived) ? decision : null, head.Has(SampleMarks.Parting));
        _guard.End(actuation with { Write = sample.Write }, sample.Outcome);
        return actuation;
    }

    private Decision? Supervise(StoredSample sample, Situation situation)
    {
        Array.ForEach(sample.Commands, command => _supervisor.Obey(command));
        _supervisor.Begin(situation);
        for (var rung = 0; rung < _rungs.Length; rung++)
        {
            if (_supervisor.RequestFor(rung) is { } request)
            {
                var recorded = _recorded.RungNamed(Design.Rungs[rung].Name) is >= 0 and var index ? sample.Rungs[index].Answer : null;
                _supervisor.Accept(rung, _rungs[rung].Answer(request, _supervisor.MustStartCold(rung), recorded, alwaysPropose: IsEdited));
            }
        }

        _supervisor.End();
        return _supervisor.Decision;
    }

    private void CheckShape(StoredSample sample)
    {
        var (inputs, outputs, disturbances) = (Design.Process.Inputs.Count, Design.Process.Outputs.Count, Design.Process.Disturbances.Count);
        var fits = (sample.Raw is not { } raw || (raw.Inputs.Length, raw.Outputs.Length, raw.Disturbances.Length) == (inputs, outputs, disturbances))
            && (sample.Stages.Asked is null || sample.Rungs.Length == _recorded.Rungs.Count)
            && (sample.Write?.Length ?? inputs) == inputs && (sample.Wanted?.Length ?? inputs) == inputs && (sample.Clamped?.Length ?? inputs) == inputs;
        if (!fits)
        {
            throw ByteReader.Damaged();
        }
    }
}
