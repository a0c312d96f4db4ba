namespace ControlMesh.Supervision.Rungs;

/// <summary>The rules for which rung serves. The choice does not depend on the order in which answers come.</summary>
/// <param name="rungs">The rungs, best first.</param>
/// <param name="guard">Judges what the rung in charge does to the process.</param>
internal sealed class Ladder(Rung[] rungs, ControlGuard guard)
{
    /// <summary>The pinned rung, or else the best.</summary>
    private int _top;

    /// <summary>
    /// The best rung that is not above a pinned one, standing aside or demoted. At worst that is the last.
    /// </summary>
    private int _inCharge;

    private int Last => rungs.Length - 1;

    /// <summary>Starts a sample, with the index of the pinned rung or -1.</summary>
    public void Begin(int pinned)
    {
        _top = Math.Max(pinned, 0);
        _inCharge = _top;
        while (_inCharge < Last && ObstacleOf(_inCharge) != Obstacle.None)
        {
            _inCharge++;
        }
    }

    /// <summary>The decision, or null while it depends on an answer that may still come.</summary>
    /// <param name="lastSource">Who served the previous sample.</param>
    public Decision? Decide(string lastSource)
    {
        // Down from the rung in charge. Then, since any valid move beats none, the better rungs that are in shadow.
        for (var turn = 0; turn < rungs.Length; turn++)
        {
            var index = (_inCharge + turn) % rungs.Length;
            var rung = rungs[index];
            var controlsBadly = rung.IsMismatched || rung.Demotions.IsWaitingForRetry;
            if (rung.Aside is not null || (controlsBadly && index > _inCharge))
            {
                continue;
            }

            if (rung.Answer is not { } answer)
            {
                return null;
            }

            if (answer.Outcome == Outcome.Valid)
            {
                var reason = rung.Name == lastSource ? null : WhySwitch(lastSource, index);
                return new Decision(Mode.Auto, rung.Name, answer.Inputs, reason);
            }
        }

        var failure = WhyNotServing(_inCharge)!;
        return Decision.Hold(failure with { Detail = $"No rung has a valid answer. {failure.Detail}" });
    }

    public RungReport ReportOn(int index) =>
        new(rungs[index].Answer!, StateOf(index), WhyNotServing(index), rungs[index].Demotions.SamplesToPromotion)
        {
            Warning = index == _inCharge ? guard.Warning : null,
        };

    /// <summary>Ends a sample whose answers are all in: demotes and promotes.</summary>
    public void End(Decision decision)
    {
        // A failure counts only in a rung that was needed: from the one in charge down to the one that served.
        var isStillNeeded = decision.Mode == Mode.Auto;
        for (var index = 0; index < rungs.Length; index++)
        {
            var rung = rungs[index];
            var wasAskedToServe = index >= _inCharge;
            isStillNeeded &= !(wasAskedToServe && rung.Name == decision.ControlSource);
            rung.LastObstacle = ObstacleOf(index);
            if (index == Last || rung.Aside is not null)
            {
                continue;
            }

            var isGood = rung.Answer!.Outcome == Outcome.Valid && !rung.IsMismatched;
            rung.Demotions.Count(isGood, wasNeeded: wasAskedToServe && isStillNeeded);
            if (rung.Demotions.HasFailedTooOften)
            {
                rung.Demotions.Demote(rung.Answer.ReasonFor(rung.Name));
            }
        }

        guard.Judge(_inCharge, decision);
    }

    private Obstacle ObstacleOf(int index)
    {
        if (rungs[index].Aside is not null)
        {
            return Obstacle.Aside;
        }

        if (rungs[index].Demotions.Demotion is not null)
        {
            return Obstacle.Demotion;
        }

        return index < _top ? Obstacle.Pin : Obstacle.None;
    }

    private RungState StateOf(int index) => ObstacleOf(index) switch
    {
        _ when index == _inCharge => RungState.InCharge,
        Obstacle.Aside => RungState.Aside,
        Obstacle.Demotion => RungState.Demoted,
        _ => RungState.Ready,
    };

    /// <summary>What keeps a rung from serving, or null when nothing does but a better rung.</summary>
    private Reason? WhyNotServing(int index)
    {
        var rung = rungs[index];
        if (index < _top)
        {
            return Pinned(rungs[_top]);
        }

        if (rung.Aside is { } aside)
        {
            return aside;
        }

        if (index < _inCharge && rung.Demotions.Demotion is { } demotion)
        {
            return demotion;
        }

        if (rung.Answer is { Outcome: not (Outcome.Valid or Outcome.None) } failed)
        {
            return failed.ReasonFor(rung.Name);
        }

        return rung.Demotions.Demotion;
    }

    private Reason WhySwitch(string from, int to)
    {
        var rung = rungs[to];
        if (ControlSources.All.Contains(from))
        {
            return new Reason(ReasonCode.Resumed, $"{rung.Name} takes up control after {from}.");
        }

        var left = IndexOf(from);
        if (left < 0)
        {
            return new Reason(ReasonCode.Resumed, $"{rung.Name} takes over from {from}, which was removed.");
        }

        var isStandingIn = left < to || to < _inCharge;
        if (isStandingIn && WhyNotServing(left) is { } failure)
        {
            return failure;
        }

        return rung.LastObstacle switch
        {
            Obstacle.Demotion when rung.Demotions.Demotion is null => WhyPromoted(rung),
            Obstacle.Aside => new Reason(ReasonCode.InRange, $"The process is back where {rung.Name} applies."),
            Obstacle.Pin when to == _top && to > 0 => Pinned(rung),
            Obstacle.Pin => new Reason(ReasonCode.Pinned, $"An operator has unpinned {from}."),
            _ => new Reason(ReasonCode.Recovered, $"{rung.Name} answers again."),
        };
    }

    private Reason WhyPromoted(Rung rung) => rung.Demotions.Retry switch
    {
        { Excused: not null, CalmRun: 0 } when guard.Warning is { Code: ReasonCode.OutsideCause } outside => outside,
        { CalmRun: 0 } => new Reason(ReasonCode.Promoted, $"{rung.Name} has served its wait, and is tried again."),
        _ => new Reason(ReasonCode.Promoted, $"{rung.Name} has proved itself in shadow."),
    };

    private int IndexOf(string name) => Array.FindIndex(rungs, rung => rung.Name == name);

    private static Reason Pinned(Rung rung) => new(ReasonCode.Pinned, $"An operator has pinned {rung.Name}.");
}
