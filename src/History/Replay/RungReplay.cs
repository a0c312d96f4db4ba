using ControlMesh.Actors.Solving;
using ControlMesh.Controllers;
using ControlMesh.Numerics;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.History.Replay;

/// <summary>
/// One rung in a replay. What depended on time is taken from the record: its outcome, cold start and iterations. Its
/// move never is.
/// </summary>
/// <param name="rung">The rung.</param>
/// <param name="isAsRecorded">
/// Whether it is the very controller that was recorded, so that the recorded iterations apply.
/// </param>
internal sealed class RungReplay(RungDefinition rung, bool isAsRecorded)
{
    /// <summary>
    /// Another node may have other vector units, and a standby a warm start that no record shows. Such an answer is the
    /// same optimum only to its solver's tolerance, so it is accepted within this share of each input's scale.
    /// </summary>
    public const double RemoteTolerance = 1e-4;

    private readonly RungSolver _solver = new(rung.Design);
    private bool _isRemote;

    /// <summary>The move computed for the last request, or null when there was none.</summary>
    public double[]? Proposal { get; private set; }

    /// <summary>Whether the last answer was the recorded one only by the allowance for other nodes.</summary>
    public bool WasAllowed { get; private set; }

    /// <summary>Forgets the last sample.</summary>
    public void Begin() => (Proposal, WasAllowed) = (null, false);

    /// <summary>What the supervisor gets from this rung.</summary>
    /// <param name="request">The request.</param>
    /// <param name="mustStartCold">Whether the supervisor asks for a cold start.</param>
    /// <param name="recorded">The recorded answer, or null for a rung that was not there.</param>
    /// <param name="alwaysPropose">Whether to compute a move also where the recorded rung gave none.</param>
    public RungAnswer Answer(ControlRequest request, bool mustStartCold, RungAnswer? recorded, bool alwaysPropose)
    {
        // A retuned rung decides anew what is feasible, but would have been just as late or unreachable.
        var failure = recorded is { Outcome: not Outcome.Valid }
            && (isAsRecorded || recorded.Outcome is Outcome.Late or Outcome.Crashed or Outcome.Unavailable or Outcome.Shed)
            ? recorded
            : null;
        if (failure is not null && !alwaysPropose)
        {
            return failure;
        }

        var same = isAsRecorded && failure is null ? recorded : null;
        int? iterations = same is null or { Iterations: RungTiming.UnknownIterations } ? null : same.Iterations;
        var budget = SolveBudget.Unlimited.WithIterations(iterations);
        var answer = _solver.Solve(request, mustStartCold || recorded is { StartedCold: true }, budget);
        _isRemote = same is not null && (rung.Standby || same.Node is not null || (_isRemote && !same.StartedCold));
        if (_isRemote && !IsNear(answer, same!))
        {
            // From another warm start, the same plan may take more iterations.
            answer = _solver.Solve(request, startCold: true, SolveBudget.Unlimited);
        }

        Proposal = answer.Inputs;
        WasAllowed = _isRemote && IsNear(answer, same!) && !Bits.AreSame(answer.Inputs, same!.Inputs);
        return failure ?? (WasAllowed ? same! : answer);
    }

    private bool IsNear(RungAnswer answer, RungAnswer recorded) =>
        answer.Inputs is { } inputs && recorded.Inputs?.Length == inputs.Length
        && rung.Design.Process.Inputs.Index().All(input =>
            Math.Abs(inputs[input.Index] - recorded.Inputs[input.Index]) <= RemoteTolerance * input.Item.Scale);
}
