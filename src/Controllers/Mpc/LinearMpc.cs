using ControlMesh.Controllers.Mpc.Planning;
using ControlMesh.Numerics;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;

namespace ControlMesh.Controllers.Mpc;

/// <summary>Forecasts with the inputs held, and solves for the best change with matrices that never change.</summary>
internal sealed class LinearMpc : IController
{
    private readonly MpcDesign _design;
    private readonly Forecast _forecast;
    private readonly Planner _planner;
    private bool _planned;

    public LinearMpc(MpcDesign design, SampledModel model)
    {
        _design = design;
        _forecast = new Forecast(design.Form, model, differentiates: false);
        _planner = new Planner(design.Matrices, design.Matrices.CreateSolver());
    }

    public ControlResult Step(ControlRequest request, Span<double> inputs, SolveBudget budget = default)
    {
        var result = Plan(request, inputs, budget);
        _planned = result.Status == ControlStatus.Solved;
        return result;
    }

    public void Reset()
    {
        _planner.Reset();
        _planned = false;
    }

    public Series? Predict() => _planned ? _planner.Predict() : null;

    private ControlResult Plan(ControlRequest request, Span<double> inputs, SolveBudget budget)
    {
        if (!request.HasValidBounds(_design.Form.Inputs))
        {
            return Restrictions.BadBounds;
        }

        var origin = _design.OriginOf(request);
        if (origin.State.IsEmpty)
        {
            return new(ControlStatus.Failed, Detail: "The request has no state to predict from.");
        }

        _design.Form.Hold(request, _planner.Plan);
        var isFinite = Outcome.IsFinite(request) && _forecast.Run(request, origin, _planner.Plan, _planner.Outputs);
        return isFinite ? _planner.Move(request, inputs, budget) : Outcome.NotFinite;
    }
}
