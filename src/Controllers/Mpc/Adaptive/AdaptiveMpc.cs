using ControlMesh.Controllers.Mpc.Planning;
using ControlMesh.Numerics;
using ControlMesh.Plants;

namespace ControlMesh.Controllers.Mpc.Adaptive;

/// <summary>Linearises, forecasts with the inputs held, and solves for the best change.</summary>
internal sealed class AdaptiveMpc(MpcDesign design, LocalModel model) : IController
{
    private readonly Forecast _forecast = new(design.Form, model, differentiates: true);
    private readonly Planner _planner = new(design.Form);
    private bool _planned;

    public ControlResult Step(ControlRequest request, Span<double> inputs, SolveBudget budget = default)
    {
        _planned = false;
        if (!request.HasValidBounds(design.Form.Inputs))
        {
            return Restrictions.BadBounds;
        }

        if (!Outcome.IsFinite(request))
        {
            return Outcome.NotFinite;
        }

        var origin = design.OriginOf(request);
        model.MoveTo(request, origin);
        design.Form.Hold(request, _planner.Plan);
        if (!_forecast.Run(request, new Origin(origin.State, bias: origin.Bias), _planner.Plan, _planner.Outputs, _planner.Sensitivities))
        {
            return Outcome.NotFinite;
        }

        _planner.Factorise(request);
        var result = _planner.Move(request, inputs, budget);
        _planned = result.Status == ControlStatus.Solved;
        return result;
    }

    public void Reset()
    {
        _planner.Reset();
        _planned = false;
    }

    public Series? Predict() => _planned ? _planner.Predict() : null;
}
