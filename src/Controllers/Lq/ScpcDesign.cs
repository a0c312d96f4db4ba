using ControlMesh.Numerics;
using ControlMesh.Plants;
using static ControlMesh.Numerics.Dense;

namespace ControlMesh.Controllers.Lq;

/// <summary>
/// Suboptimal constrained predictive control. A set-point change starts a calm plan of perturbations, and each run of the law
/// shrinks that plan as far as the limits allow, until plain LQ control remains. It solves no QP.
/// </summary>
/// <param name="process">The process.</param>
/// <param name="options">The settings.</param>
/// <exception cref="SetupException">An option is wrong, or no gain makes the model stable.</exception>
public sealed class ScpcDesign(ProcessSetup process, ConstrainedLqOptions? options = null) : ConstrainedLqDesign(process, options)
{
    /// <summary>A plan may miss its limits by this share of their scales, since the law is only sampled, and still go on.</summary>
    private const double SamplingError = 0.02;

    /// <summary>
    /// The memory: validity, the inputs asked for, a flag for each output that the plan lets break its limits, the law's state and
    /// ξ.
    /// </summary>
    public override int MemorySize => StateAt + StateSize + Law.Loop.Size;

    private int FlagsAt => 1 + Process.Inputs.Count;

    private int StateAt => FlagsAt + Process.Outputs.Count;

    /// <inheritdoc/>
    public override IController CreateController() => new Controller(this);

    /// <inheritdoc/>
    public override void Remember(ControlRequest request, ReadOnlySpan<double> previous, Span<double> memory)
    {
        // The shrunken plan is state that no request could rebuild, so the search runs here.
        var running = Carry(previous, memory);
        var state = StateIn(memory[StateAt..]);
        var step = Law.Track(request, state, running, knowsMove: true);
        if (step != LawStep.Hold && AllFinite(memory))
        {
            var broken = Run(state, memory[(StateAt + StateSize)..], step == LawStep.Restart);
            for (var i = 0; i < Process.Outputs.Count; i++)
            {
                memory[FlagsAt + i] = (broken >> i) & 1;
            }
        }

        Law.Apply(request, state, memory[1..]);
        RememberedMove.Seal(memory);
    }

    private ulong Run(LawState state, Span<double> xi, bool restart)
    {
        var loop = Law.Loop;
        var search = new PlanSearch(Law, state, stackalloc double[PlanSearch.WorkspaceSize(Law)]);
        var (share, excess) = search.Shrink(restart ? state.Error : xi);
        var broken = excess == 0 ? 0 : search.BrokenOutputs(share);

        // A plan that is spent, or that a disturbance has overtaken, protects no limit. A new one may.
        var overtaken = !restart && excess > (xi.ContainsAnyExcept(0) ? SamplingError : 0);
        if (overtaken && search.Shrink(state.Error) is var fresh && fresh.Excess < excess)
        {
            (share, restart, broken) = (fresh.Share, true, fresh.Excess == 0 ? 0 : search.BrokenOutputs(fresh.Share));
        }

        Span<double> shrunk = stackalloc double[loop.Size];
        Span<double> perturbation = stackalloc double[loop.Inputs];
        for (var i = 0; i < shrunk.Length; i++)
        {
            shrunk[i] = share == 0 ? 0 : share * (restart ? state.Error[i] : xi[i]);
        }

        Multiply(loop.Plan, shrunk, perturbation);
        Multiply(loop.PlanStep, shrunk, xi);
        SetMove(state, perturbation);
        return broken;
    }

    private sealed class Controller(ScpcDesign design) : IController
    {
        private readonly RememberedMove _move = new(design);

        public ControlResult Step(ControlRequest request, Span<double> inputs, SolveBudget budget = default)
        {
            var result = _move.Step(request, inputs, budget);
            var broken = 0UL;
            for (var i = 0; i < design.Process.Outputs.Count && result.Status == ControlStatus.Solved; i++)
            {
                broken |= request.Memory.Span[design.FlagsAt + i] != 0 ? 1UL << i : 0;
            }

            return result with { RelaxedOutputs = broken };
        }

        public void Reset()
        {
        }
    }
}
