using ControlMesh.Actors.Faults;
using ControlMesh.Controllers;
using ControlMesh.Numerics;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.Actors.Solving;

/// <summary>
/// One controller, and the rule for its warm start: it is kept only from a valid answer to the very next sample. A
/// recorded run therefore shows all that each answer depended on.
/// </summary>
internal sealed class RungSolver(ControllerDesign design, IController? prebuilt = null)
{
    private IController? _controller = prebuilt;
    private long _warmFor = -1;

    /// <summary>
    /// Answers a request. Whatever the controller throws becomes the answer, and the next request gets a new
    /// controller.
    /// </summary>
    public RungAnswer Solve(
        ControlRequest request,
        bool startCold,
        SolveBudget budget,
        bool wantsPrediction = false,
        ControllerFault fault = default)
    {
        var cold = startCold || request.Sample != _warmFor;
        _warmFor = -1;
        try
        {
            _controller ??= design.CreateController();
            if (cold)
            {
                _controller.Reset();
            }

            var inputs = new double[design.Process.Inputs.Count];
            var result = fault.Step(_controller, request, inputs, budget);
            var solved = result.Status == ControlStatus.Solved;
            _warmFor = solved ? request.Sample + 1 : -1;
            return new RungAnswer(OutcomeOf(result.Status), solved ? inputs : null, result.Detail)
            {
                Iterations = result.Iterations,
                RelaxedOutputs = result.RelaxedOutputs,
                StartedCold = cold,
                Prediction = solved && wantsPrediction ? _controller.Predict() : null,
            };
        }
        catch (Exception error)
        {
            _controller = null;
            return new RungAnswer(Outcome.Crashed, Detail: error.Message);
        }
    }

    private static Outcome OutcomeOf(ControlStatus status) => status switch
    {
        ControlStatus.Solved => Outcome.Valid,
        ControlStatus.Infeasible => Outcome.Infeasible,
        ControlStatus.OutOfBudget => Outcome.Late,
        _ => Outcome.Failed,
    };
}
