using ControlMesh.Numerics;
using ControlMesh.Numerics.Qp;
using ControlMesh.Plants;

namespace ControlMesh.Controllers.Mpc.Planning;

/// <summary>Finds the best change to a plan, by one quadratic program. A workspace for one thread.</summary>
internal sealed class Planner
{
    private readonly Condensed _matrices;
    private readonly Formulation _form;
    private readonly IQpSolver _solver;
    private readonly double[] _gradient;
    private readonly double[] _lower;
    private readonly double[] _upper;
    private readonly double[] _change;

    /// <summary>Built at the first restricted request, which most loops never see.</summary>
    private RestrictedProgram? _restricted;

    public Planner(Condensed matrices, IQpSolver solver)
    {
        (_matrices, _form, _solver) = (matrices, matrices.Form, solver);
        (_gradient, _change) = (new double[_form.Variables], new double[_form.Variables]);
        (_lower, _upper) = (new double[_form.Limits.Count], new double[_form.Limits.Count]);
        (Plan, Outputs) = (new double[_form.Levels], new double[_form.Horizon * _form.Outputs]);
    }

    /// <summary>A planner with matrices of its own, for a model whose sensitivities change.</summary>
    public Planner(Formulation form)
        : this(new Condensed(form), QpSolvers.Create(form.Solver, form.Variables, form.Limits.Count))
    {
    }

    /// <summary>The outputs' derivatives, which the caller fills if the matrices are the planner's own.</summary>
    public Span<double> Sensitivities => _matrices.Sensitivities;

    /// <summary>The plan to improve, which the caller fills.</summary>
    public double[] Plan { get; }

    /// <summary>The outputs that it leads to, which the caller fills.</summary>
    public double[] Outputs { get; }

    /// <summary>The last solution: each level's change over its scale.</summary>
    public ReadOnlySpan<double> Change => _change.AsSpan(0, _form.Levels);

    /// <summary>Brings the solver that this request needs up to date with new sensitivities.</summary>
    public void Factorise(ControlRequest request)
    {
        if (request.IsRestricted)
        {
            _restricted?.Invalidate();
            return;
        }

        _matrices.Refill();
        _solver.SetMatrices(_matrices.Hessian, _matrices.Rows);
    }

    public void Reset()
    {
        _solver.Reset();
        _restricted?.Reset();
    }

    public ControlResult Solve(ControlRequest request, SolveBudget budget)
    {
        _form.FillGradient(request, Plan, Outputs, _matrices.Sensitivities, _gradient);
        if (!Dense.AllFinite(_gradient))
        {
            return Outcome.NotFinite;
        }

        var (status, iterations) = SolveProgram(request, budget);
        return status switch
        {
            QpStatus.Optimal when Dense.AllFinite(_change) =>
                new(ControlStatus.Solved, iterations, _form.Limits.Relaxed(request, Outputs, _matrices.Sensitivities, Change)),
            QpStatus.Infeasible => new(ControlStatus.Infeasible, iterations, Detail: "No plan meets the inputs' limits."),
            QpStatus.OutOfBudget => Outcome.OutOfBudget with { Iterations = iterations },
            QpStatus.Stalled => new(ControlStatus.Failed, iterations, Detail: "The solver stopped making progress."),
            _ => new(ControlStatus.Failed, iterations, Detail: "The quadratic program is too badly conditioned to solve."),
        };
    }

    /// <summary>Solves, and writes the first inputs of the changed plan.</summary>
    public ControlResult Move(ControlRequest request, Span<double> inputs, SolveBudget budget)
    {
        var result = Solve(request, budget);
        if (result.Status == ControlStatus.Solved)
        {
            _form.Apply(Plan, _change, 1, inputs[.._form.Inputs]);
            Outcome.KeepReachable(_form.Process, request, inputs);
        }

        return result;
    }

    /// <summary>By how much the last solution lowers the cost, if the outputs are linear in the plan.</summary>
    public double ExpectedGain(ControlRequest request)
    {
        var hessian = request.IsRestricted ? _restricted!.Hessian : _matrices.Hessian;
        var (n, twice) = (_change.Length, 0.0);
        for (var i = 0; i < n; i++)
        {
            twice += _change[i] * (2 * _gradient[i] + Dense.Dot(hessian.Slice(i * n, n), _change));
        }

        return _form.SlackCost(request, Outputs) - twice;
    }

    /// <summary>The outputs under the changed plan.</summary>
    public Series Predict()
    {
        var levels = _form.Levels;
        return new([.. Outputs.Select((y, row) => y + Dense.Dot(_matrices.Sensitivities.AsSpan(row * levels, levels), Change))], _form.Outputs);
    }

    private QpResult SolveProgram(ControlRequest request, SolveBudget budget)
    {
        if (request.IsRestricted)
        {
            _restricted ??= new RestrictedProgram(_form);
            return _restricted.Solve(request, Plan, Outputs, _matrices.Sensitivities, _gradient, _change, budget);
        }

        _form.Limits.FillBounds(request, Plan, Outputs, _lower, _upper);
        return _solver.Solve(_gradient, _lower, _upper, _change, budget);
    }
}
