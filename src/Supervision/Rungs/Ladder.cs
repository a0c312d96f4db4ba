using ControlMesh.Supervision.Design;

namespace ControlMesh.Supervision.Rungs;

/// <summary>The rules for which rung serves: a pure state machine. The choice does not depend on the order in which answers come.</summary>
internal sealed class Ladder
{
    private readonly IReadOnlyList<RungDefinition> _rungs;
    private readonly DemotionTracker[] _standings;
    private readonly Reason?[] _aside;
    private readonly Reason?[] _mismatch;
    private readonly RungAnswer?[] _answers;

    /// <summary>What kept each rung from serving on the last sample, which explains its return.</summary>
    private readonly Obstacle[] _obstacles;
    private int _top;

    public Ladder(IReadOnlyList<RungDefinition> rungs, SupervisorSettings settings, IReadOnlyList<string> unproven)
    {
        _rungs = rungs;
        _standings = [.. rungs.Select(_ => new DemotionTracker(settings))];
        (_aside, _mismatch) = (new Reason?[rungs.Count], new Reason?[rungs.Count]);
        (_answers, _obstacles) = (new RungAnswer?[rungs.Count], new Obstacle[rungs.Count]);
        for (var i = 0; i < Last; i++)
        {
            if (unproven.Contains(rungs[i].Name))
            {
                _standings[i].Demote(new Reason("retuned", $"{rungs[i].Name} is new or retuned, and proves itself in shadow first."));
            }
        }
    }

    private enum Obstacle
    {
        None,
        Pin,
        Aside,
        Demotion,
    }

    /// <summary>The best rung that is neither above a pinned one, standing aside nor demoted. The last rung never loses that right.</summary>
    public int InCharge { get; private set; }

    public bool AllAnswered => Array.IndexOf(_answers, null) < 0;

    private int Last => _rungs.Count - 1;

    /// <summary>Says, before <see cref="Begin"/>, whether a rung's model applies on this sample.</summary>
    public void Assess(int rung, Reason? aside, Reason? mismatch)
    {
        (_aside[rung], _mismatch[rung]) = rung == Last ? (null, null) : (aside, aside is null ? mismatch : null);
        if (_mismatch[rung] is { } reason)
        {
            _standings[rung].Demote(reason);
        }
    }

    /// <summary>Starts a sample, with the index of the pinned rung or -1.</summary>
    public void Begin(int pinned)
    {
        Array.Clear(_answers);
        InCharge = _top = Math.Max(pinned, 0);
        while (InCharge < Last && ObstacleOf(InCharge) != Obstacle.None)
        {
            InCharge++;
        }
    }

    public RungAnswer? AnswerOf(int rung) => _answers[rung];

    /// <summary>Takes a rung's first answer for this sample.</summary>
    public void Accept(int rung, RungAnswer answer) => _answers[rung] ??= answer;

    /// <summary>The decision, or null while it depends on an answer that may still come.</summary>
    /// <param name="lastSource">Who served the previous sample.</param>
    public Decision? Decide(string lastSource)
    {
        // Down from the rung in charge. Then, since any valid move beats none, the better rungs that are in shadow.
        for (var turn = 0; turn < _rungs.Count; turn++)
        {
            var rung = (InCharge + turn) % _rungs.Count;
            if (_aside[rung] is not null || (_mismatch[rung] is not null && rung > InCharge))
            {
                continue;
            }

            if (_answers[rung] is not { } answer)
            {
                return null;
            }

            if (answer.Outcome == Outcome.Valid)
            {
                var name = _rungs[rung].Name;
                return new Decision(Mode.Auto, name, answer.Inputs, name == lastSource ? null : WhySwitch(lastSource, rung));
            }
        }

        var failure = WhyNotServing(InCharge)!;
        return Decision.Hold(failure with { Detail = $"No rung has a valid answer. {failure.Detail}" });
    }

    /// <summary>Ends a sample whose answers are all in: demotes and promotes.</summary>
    /// <param name="decision">What was decided.</param>
    public void End(Decision decision)
    {
        var needed = decision.Mode == Mode.Auto;
        for (var rung = 0; rung < _rungs.Count; rung++)
        {
            _obstacles[rung] = ObstacleOf(rung);
            needed &= rung < InCharge || _rungs[rung].Name != decision.ControlSource;
            if (rung < Last && _aside[rung] is null && _answers[rung] is { } answer
                && _standings[rung].Count(answer.Outcome == Outcome.Valid && _mismatch[rung] is null, needed && rung >= InCharge))
            {
                _standings[rung].Demote(answer.ReasonFor(_rungs[rung].Name));
            }
        }
    }

    /// <summary>What keeps a rung from serving, or null when nothing does but a better rung.</summary>
    public Reason? WhyNotServing(int rung) =>
        rung < _top ? new Reason("pinned", $"An operator has pinned {_rungs[_top].Name}.")
        : _aside[rung]
            ?? (rung < InCharge ? _standings[rung].Demotion : null)
            ?? (_answers[rung] is { Outcome: not (Outcome.Valid or Outcome.None) } answer ? answer.ReasonFor(_rungs[rung].Name) : _standings[rung].Demotion);

    public RungState StateOf(int rung) => rung == InCharge ? RungState.InCharge : ObstacleOf(rung) switch
    {
        Obstacle.Aside => RungState.Aside,
        Obstacle.Demotion => RungState.Demoted,
        _ => RungState.Ready,
    };

    public int SamplesToPromotion(int rung) => _standings[rung].SamplesToPromotion;

    private Obstacle ObstacleOf(int rung) =>
        _aside[rung] is not null ? Obstacle.Aside
        : _standings[rung].Demotion is not null ? Obstacle.Demotion
        : rung < _top ? Obstacle.Pin
        : Obstacle.None;

    private Reason WhySwitch(string from, int to)
    {
        var name = _rungs[to].Name;
        var last = Enumerable.Range(0, _rungs.Count).FirstOrDefault(rung => _rungs[rung].Name == from, -1);
        if (last < 0)
        {
            return new Reason("resumed", ControlSources.All.Contains(from) ? $"{name} takes up control after {from}." : $"{name} takes over from {from}, which was removed.");
        }

        return (last < to || to < InCharge ? WhyNotServing(last) : null) ?? _obstacles[to] switch
        {
            Obstacle.Demotion when _standings[to].Demotion is null => new Reason("promoted", $"{name} has proved itself in shadow."),
            Obstacle.Aside => new Reason("in-range", $"The process is back where {name} applies."),
            Obstacle.Pin => new Reason("pinned", _top == to && to > 0 ? $"An operator has pinned {name}." : $"An operator has unpinned {from}."),
            _ => new Reason("recovered", $"{name} answers again."),
        };
    }
}

/// <summary>Where a rung stands. The numbers are stored.</summary>
internal enum RungState : byte
{
    InCharge = 0,

    /// <summary>In shadow, and fit to serve.</summary>
    Ready = 1,

    /// <summary>In shadow until it has proved itself.</summary>
    Demoted = 2,

    /// <summary>Outside its ranges or its model's domain.</summary>
    Aside = 3,
}
