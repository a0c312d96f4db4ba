using ControlMesh.Controllers.Mpc.Planning;
using ControlMesh.Numerics;
using ControlMesh.Plants;

namespace ControlMesh.Controllers.Mpc;

/// <summary>
/// Gauss-Newton SQP by single shooting, with a line search on the true cost. The hard limits are linear in the plan, so every
/// iterate meets them and each is cheaper than the last: the search can stop anywhere. An iteration is one quadratic program.
/// </summary>
internal sealed class NonlinearMpc(MpcDesign design, int maxIterations) : IController
{
    /// <summary>The search ends when an iteration promises less than this part of the cost.</summary>
    private const double SmallGain = 1e-6;

    /// <summary>It also ends when no level changes by this part of its scale, which no actuator resolves.</summary>
    private const double SmallChange = 1e-5;

    /// <summary>A step is accepted if it gives this part of the gain that it promised, and is otherwise halved.</summary>
    private const double EnoughGain = 0.25;

    private const int MaxHalvings = 12;

    private readonly Formulation _form = design.Form;
    private readonly Forecast _forecast = new(design.Form, design.PredictionModel, differentiates: true);
    private readonly Planner _planner = new(design.Form);
    private readonly double[] _trialPlan = new double[design.Form.Levels];
    private readonly double[] _trialOutputs = new double[design.Form.Horizon * design.Form.Outputs];
    private long? _plannedAt;

    public ControlResult Step(ControlRequest request, Span<double> inputs, SolveBudget budget = default)
    {
        var age = request.Sample - _plannedAt;
        _plannedAt = null;
        if (!request.HasValidBounds(_form.Inputs))
        {
            return Restrictions.BadBounds;
        }

        if (!Outcome.IsFinite(request))
        {
            return Outcome.NotFinite;
        }

        var origin = design.OriginOf(request);
        if (!Start(request, origin, age))
        {
            return new(ControlStatus.Failed, Detail: "The prediction is not finite: the model leaves its domain, or is too stiff here.");
        }

        var (cost, iterations) = (_form.Cost(request, _planner.Plan, _planner.Outputs), 0);
        while (true)
        {
            var result = iterations >= budget.Iterations || budget.IsSpent ? Outcome.OutOfBudget : Solve(request, budget);
            if (result.Status != ControlStatus.Solved)
            {
                // A replay stops before this program, where the first run may have stopped inside it. Both go on from a cold start.
                _planner.Reset();
                if (iterations == 0)
                {
                    return result with { Iterations = 0 };
                }

                break;
            }

            var improving = Improve(request, origin, ref cost);
            if (++iterations == maxIterations || !improving)
            {
                break;
            }

            _forecast.Run(request, origin, _planner.Plan, _trialOutputs, _planner.Sensitivities);
        }

        _plannedAt = request.Sample;
        _planner.Plan.AsSpan(0, _form.Inputs).CopyTo(inputs);
        Outcome.KeepReachable(design.Process, request, inputs);
        return new ControlResult(ControlStatus.Solved, iterations, _form.Limits.Relaxed(request, _planner.Outputs));
    }

    public void Reset()
    {
        _planner.Reset();
        _plannedAt = null;
    }

    public Series? Predict() => _plannedAt is null ? null : new Series([.. _planner.Outputs], _form.Outputs);

    /// <summary>Starts from the first plan that has a prediction: the rest of the last one, holding still, or the operating point.</summary>
    private bool Start(ControlRequest request, Origin origin, long? age)
    {
        if (age >= 0 && age < _form.Horizon)
        {
            for (var at = 0; at < _trialPlan.Length; at++)
            {
                var (block, input) = Math.DivRem(at, _form.Inputs);
                var t = Math.Min(_form.Blocks.Arrival(block) + (int)age, _form.Horizon - 1);
                _trialPlan[at] = _form.Blocks.Input(_planner.Plan, _form.Inputs, t, input);
            }

            if (StartFromTrial(request, origin))
            {
                return true;
            }
        }

        _form.Hold(request.PastInputs[0], _trialPlan);
        if (StartFromTrial(request, origin))
        {
            return true;
        }

        _form.Hold(design.Process.Point.Inputs.AsSpan(), _trialPlan);
        return StartFromTrial(request, origin);
    }

    private bool StartFromTrial(ControlRequest request, Origin origin)
    {
        _trialPlan.CopyTo(_planner.Plan, 0);
        _form.Limits.MakeFeasible(request, _planner.Plan);
        return _forecast.Run(request, origin, _planner.Plan, _planner.Outputs, _planner.Sensitivities) && Dense.AllFinite(_planner.Sensitivities);
    }

    private ControlResult Solve(ControlRequest request, SolveBudget budget)
    {
        _planner.Factorise(request);
        return _planner.Solve(request, budget.WithIterations(null));
    }

    /// <summary>Takes as much of the planner's change as lowers the cost. Returns whether another iteration is worthwhile.</summary>
    private bool Improve(ControlRequest request, Origin origin, ref double cost)
    {
        var (promised, largest) = (_planner.ExpectedGain(request), 0.0);
        foreach (var change in _planner.Change)
        {
            largest = Math.Max(largest, Math.Abs(change));
        }

        var converged = promised <= SmallGain * cost || largest <= SmallChange;
        for (var halvings = 0; halvings <= (converged ? 0 : MaxHalvings); halvings++)
        {
            var part = Math.ScaleB(1, -halvings);
            _form.Apply(_planner.Plan, _planner.Change, part, _trialPlan);
            _form.Limits.MakeFeasible(request, _trialPlan);
            var trial = _forecast.Run(request, origin, _trialPlan, _trialOutputs) ? _form.Cost(request, _trialPlan, _trialOutputs) : double.NaN;
            if (trial <= cost - EnoughGain * part * Math.Max(promised, 0))
            {
                _trialPlan.CopyTo(_planner.Plan, 0);
                _trialOutputs.CopyTo(_planner.Outputs, 0);
                cost = trial;
                return !converged;
            }
        }

        return false;
    }
}
