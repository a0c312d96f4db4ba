using ControlMesh.Numerics;
using ControlMesh.Numerics.Qp;

namespace ControlMesh.Controllers.Mpc.Planning;

/// <summary>
/// The quadratic program of a restricted request. Γ loses the rows of the ignored outputs and the columns of the fixed
/// inputs, whose course is already in the plan, so what is left is exactly the smaller problem. New values of the
/// bounds need no new factorisation. A workspace for one thread.
/// </summary>
internal sealed class RestrictedProgram
{
    private readonly Formulation _form;
    private readonly PlanLimits _limits;
    private readonly IQpSolver _solver;
    private readonly double[] _sensitivities;
    private readonly double[] _hessian;
    private readonly double[] _rows;
    private readonly double[] _lower;
    private readonly double[] _upper;
    private readonly bool[] _isFixed;
    private ulong _ignoredOutputs;
    private bool _isFactorised;

    public RestrictedProgram(Formulation form)
    {
        _form = form;
        _limits = form.Limits.WithEveryLevel();
        _solver = QpSolvers.Create(form.Solver, form.Variables, _limits.Count);
        _sensitivities = new double[form.Horizon * form.Outputs * form.Levels];
        _hessian = new double[form.Variables * form.Variables];
        _rows = new double[_limits.Count * form.Variables];
        _lower = new double[_limits.Count];
        _upper = new double[_limits.Count];
        _isFixed = new bool[form.Inputs];
    }

    /// <summary>The Hessian of the last solve.</summary>
    public ReadOnlySpan<double> Hessian => _hessian;

    /// <summary>Says that the next solve brings other sensitivities.</summary>
    public void Invalidate() => _isFactorised = false;

    public void Reset() => _solver.Reset();

    /// <summary>Finds the best change to a plan. The gradient loses its entries for the fixed inputs.</summary>
    public QpResult Solve(
        ControlRequest request,
        ReadOnlySpan<double> plan,
        ReadOnlySpan<double> outputs,
        ReadOnlySpan<double> sensitivities,
        Span<double> gradient,
        Span<double> change,
        SolveBudget budget)
    {
        Adopt(request);
        if (!_isFactorised)
        {
            Factorise(request, sensitivities);
        }

        ClearFixed(gradient);
        _limits.FillBounds(request, plan, outputs, _lower, _upper);
        var result = _solver.Solve(gradient, _lower, _upper, change, budget);

        // An iterative solver leaves them only near zero.
        ClearFixed(change);
        return result;
    }

    private void Adopt(ControlRequest request)
    {
        var hasChanged = request.IgnoredOutputs != _ignoredOutputs;
        _ignoredOutputs = request.IgnoredOutputs;
        for (var input = 0; input < _isFixed.Length; input++)
        {
            hasChanged |= request.Fixes(input) != _isFixed[input];
            _isFixed[input] = request.Fixes(input);
        }

        if (hasChanged)
        {
            Invalidate();
            Reset();
        }
    }

    private void Factorise(ControlRequest request, ReadOnlySpan<double> sensitivities)
    {
        sensitivities.CopyTo(_sensitivities);
        for (var row = 0; row < _form.Horizon * _form.Outputs; row++)
        {
            var entries = _sensitivities.AsSpan(row * _form.Levels, _form.Levels);
            ClearFixed(entries);
            if (request.Ignores(row % _form.Outputs))
            {
                entries.Clear();
            }
        }

        _form.FillHessian(_sensitivities, _hessian);
        _limits.FillRows(_sensitivities, _rows);
        _solver.SetMatrices(_hessian, _rows);
        _isFactorised = true;
    }

    private void ClearFixed(Span<double> byLevel)
    {
        for (var input = 0; input < _isFixed.Length; input++)
        {
            for (var at = input; _isFixed[input] && at < _form.Levels; at += _form.Inputs)
            {
                byLevel[at] = 0;
            }
        }
    }
}
