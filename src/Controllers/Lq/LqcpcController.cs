using ControlMesh.Numerics;
using ControlMesh.Numerics.Qp;
using static ControlMesh.Numerics.Dense;

namespace ControlMesh.Controllers.Lq;

/// <summary>
/// Minimises Σ v'·weight·v inside the limits. It starts from the shrunken plan that SCPC would use, and linearises the limits
/// about its latest answer, which on a linear model is exact at once.
/// </summary>
internal sealed class LqcpcController : IController
{
    /// <summary>On the tanks, the limits are met to well under a millimetre after this many linearisations.</summary>
    private const int Linearisations = 4;

    /// <summary>The relative step of the differences that linearise the limits: about the root of the rounding error.</summary>
    private const double Nudge = 1e-7;

    private readonly LqcpcDesign _design;
    private readonly LimitedLaw _law;
    private readonly IQpSolver _solver;
    private readonly double[] _state;
    private readonly double[] _workspace;
    private readonly double[] _hessian;
    private readonly double[] _zeros;
    private readonly double[] _perturbations;
    private readonly double[] _solution;
    private readonly double[] _features;
    private readonly double[] _rows;
    private readonly double[] _values;
    private readonly double[] _nudged;
    private readonly double[] _lower;
    private readonly double[] _upper;
    private bool _hasMatrices;

    public LqcpcController(LqcpcDesign design)
    {
        (_design, _law) = (design, design.Law);
        var loop = _law.Loop;
        var (variables, limits) = (loop.Stages * loop.Inputs, loop.Stages * _law.Rows.Length);
        _solver = QpSolvers.Create(QpMethod.ActiveSet, variables, limits);
        (_state, _workspace) = (new double[design.StateSize], new double[PlanSearch.WorkspaceSize(_law)]);
        (_zeros, _perturbations, _solution) = (new double[variables], new double[variables], new double[variables]);
        (_features, _nudged) = (new double[loop.Stages * loop.Features], new double[_law.Rows.Length]);
        (_rows, _values, _lower, _upper) = (new double[limits * variables], new double[limits], new double[limits], new double[limits]);
        _hessian = new double[variables * variables];
        for (var i = 0; i < variables; i++)
        {
            loop.Weight.AsSpan(i % loop.Inputs * loop.Inputs, loop.Inputs).CopyTo(_hessian.AsSpan(i * variables + i - i % loop.Inputs));
        }
    }

    public ControlResult Step(ControlRequest request, Span<double> inputs, SolveBudget budget = default)
    {
        if (!RememberedMove.CanAnswer(_design, request))
        {
            return RememberedMove.NotFinite;
        }

        request.Memory.Span[LqcpcDesign.StateAt..].CopyTo(_state);
        var state = _design.StateIn(_state);
        var result = new ControlResult(ControlStatus.Solved);
        if (request.Memory.Span[1] != 0)
        {
            result = Optimise(state, budget);
            _design.SetMove(state, _perturbations);
        }

        _law.Apply(request, state, inputs);
        RememberedMove.Limit(_design.Process, request, inputs);
        return result;
    }

    public void Reset() => _solver.Reset();

    private ControlResult Optimise(LawState state, SolveBudget budget)
    {
        var search = new PlanSearch(_law, state, _workspace);
        Array.Clear(_perturbations);
        if (search.IsFeasible(0))
        {
            return new ControlResult(ControlStatus.Solved);
        }

        var (share, excess) = search.Shrink(state.Error);
        Multiply(_law.Loop.Plan, state.Error, _perturbations);
        foreach (ref var value in _perturbations.AsSpan())
        {
            value *= share;
        }

        var (iterations, broken) = (0, 0UL);
        for (var pass = 0; pass < (_law.IsLinear ? 1 : Linearisations); pass++)
        {
            Linearise(search.Free);
            var solve = Solve(budget, relaxed: false);
            if (solve.Status == QpStatus.Infeasible && excess > 0)
            {
                // No perturbations meet the limits, so each gives way as far as the least bad plan needs.
                iterations += solve.Iterations;
                (solve, broken) = (Solve(budget, relaxed: true), search.BrokenOutputs(share));
            }

            iterations += solve.Iterations;
            if (solve.Status == QpStatus.OutOfBudget)
            {
                return new ControlResult(ControlStatus.OutOfBudget, iterations, Detail: "the QP ran out of time");
            }

            if (solve.Status != QpStatus.Optimal)
            {
                broken = pass == 0 ? search.BrokenOutputs(share) : broken;
                break;
            }

            _solution.CopyTo(_perturbations, 0);
        }

        return new ControlResult(ControlStatus.Solved, iterations, broken);
    }

    /// <summary>The limited quantities at the present perturbations, and their slopes, in units of their scales.</summary>
    private void Linearise(ReadOnlySpan<double> free)
    {
        var (loop, count, variables) = (_law.Loop, _law.Rows.Length, _perturbations.Length);
        Multiply(loop.Sensitivity, _perturbations, _features);
        var newMatrices = !_hasMatrices || !_law.IsLinear;
        for (var stage = 0; stage < loop.Stages; stage++)
        {
            var features = _features.AsSpan(stage * loop.Features, loop.Features);
            var values = _values.AsSpan(stage * count, count);
            for (var f = 0; f < features.Length; f++)
            {
                features[f] += free[stage * loop.Features + f];
            }

            _law.Limited(features, values);
            _rows.AsSpan(stage * count * variables, newMatrices ? count * variables : 0).Clear();
            for (var f = 0; f < features.Length && newMatrices; f++)
            {
                var (value, step) = (features[f], Nudge * (1 + Math.Abs(features[f])));
                features[f] += step;
                _law.Limited(features, _nudged);
                features[f] = value;
                for (var i = 0; i < count; i++)
                {
                    var slope = (_law.IsLinear ? (i == f ? 1 : 0) : (_nudged[i] - values[i]) / step) / _law.Rows[i].Scale;
                    for (var v = 0; v < variables && slope != 0; v++)
                    {
                        _rows[(stage * count + i) * variables + v] += slope * loop.Sensitivity[(stage * loop.Features + f) * variables + v];
                    }
                }
            }
        }

        if (newMatrices)
        {
            _solver.SetMatrices(_hessian, _rows);
            _hasMatrices = true;
        }
    }

    private QpResult Solve(SolveBudget budget, bool relaxed)
    {
        var (count, variables) = (_law.Rows.Length, _perturbations.Length);
        for (var i = 0; i < _values.Length; i++)
        {
            var (bounds, scale, isInput, _) = _law.Rows[i % count];
            var (low, high) = ((bounds.Low - _values[i]) / scale, (bounds.High - _values[i]) / scale);
            (low, high) = i < count && !isInput ? (double.NegativeInfinity, double.PositiveInfinity)
                : relaxed ? (Math.Min(low, -PlanSearch.Rounding), Math.Max(high, PlanSearch.Rounding))
                : (low, high);
            var present = DotInOrder(_rows.AsSpan(i * variables, variables), _perturbations);
            (_lower[i], _upper[i]) = (present + low, present + high);
        }

        return _solver.Solve(_zeros, _lower, _upper, _solution, budget);
    }
}
