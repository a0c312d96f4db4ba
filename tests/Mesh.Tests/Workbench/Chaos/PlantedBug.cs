using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Solving;
using ControlMesh.Plants;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.Mesh.Tests.Workbench.Chaos;

/// <summary>
/// Makes a loop with two rungs misbehave as a bug in it would, by tampering at its seams ahead of the checker. Each bug shows only
/// when the best rung fails.
/// </summary>
internal sealed class PlantedBug(string bug) : Fault
{
    private long _sample;
    private double[]? _lastProposal;
    private double[]? _wild;
    private bool _fellBack;
    private bool _hasCrashed;

    public override void Tick(long sample) => (_sample, _fellBack, _wild) = (sample, false, null);

    public override bool Write(Span<double> values, ReadOnlySpan<double> positions)
    {
        if (bug == "writes a wild proposal" && _wild is not null)
        {
            _wild.CopyTo(values);
        }

        if (bug == "ignores max-move on a fallback" && _fellBack)
        {
            values[0] = positions[0] > 2.5 ? 0 : 5;
        }

        return !(bug == "skips the write on a fallback" && _fellBack);
    }

    public override Delivery Route(Hop hop, int rung, Delivery others)
    {
        switch (others.Message)
        {
            case MoveProposed { Rung: 0, Answer: var answer } move:
                _hasCrashed |= answer.Outcome == Outcome.Crashed;
                _wild = answer.Inputs is [> 5 or < 0] ? answer.Inputs : null;
                _lastProposal = move.Sample < _sample ? answer.Inputs : _lastProposal;
                return others with { IsLost = bug == "never restarts a crashed rung" && _hasCrashed };
            case MoveDecided { Decision: { ControlSource: "pid" } decision } decided:
                _fellBack = true;
                return others with { Message = decided with { Decision = OnFallback(decision) } };
            case MoveDecided { Decision.ControlSource: "mpc" } decided when bug == "never promotes" && _hasCrashed:
                return others with { Message = decided with { Decision = decided.Decision with { ControlSource = "pid", Inputs = _lastProposal } } };
            case MoveProposed { Rung: 1, Answer.Inputs: [var input] } move when _hasCrashed:
                _lastProposal = [bug == "bumps on a takeover" ? input - 0.3 : input];
                return others with { Message = move with { Answer = move.Answer with { Inputs = _lastProposal } } };
            case ProposeMove ask when bug == "tracks the wrong input" && _hasCrashed:
                return others with { Message = ask with { Request = ask.Request with { PastInputs = Series.Constant([2.9]) } } };
            default:
                return others;
        }
    }

    private Decision OnFallback(Decision decision) => bug switch
    {
        "applies a late answer" when _lastProposal is not null => decision with { ControlSource = "mpc", Inputs = _lastProposal },
        "holds without the best rung" => Decision.Hold(new Reason(ReasonCode.Deadline, "mpc is out of reach.")),
        "forgets the reason" => decision with { Reason = null },
        _ => decision,
    };
}
