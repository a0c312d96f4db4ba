using System.Runtime.CompilerServices;
using ControlMesh.Numerics.Kernels;
using static ControlMesh.Numerics.Kernels.Simd;

namespace ControlMesh.Numerics.Qp.InteriorPoint;

/// <summary>One predictor-corrector step on the normal equations.</summary>
internal sealed unsafe class NewtonStep
{
    /// <summary>The least δ, which is the reciprocal of the greatest stiffness of a row.</summary>
    private const double LeastCompliance = 1e-13;

    /// <summary>At δ = 1 a row is no stiffer than P, and the method crawls.</summary>
    private const double MaxCompliance = 1;

    /// <summary>ρ: keeps a step finite along a direction in which P is flat.</summary>
    private const double Damping = 1e-9;

    /// <summary>A relative pivot below this has lost all but three digits.</summary>
    private const double LeastPivot = 1e-13;

    /// <summary>The share of the way to the boundary that a step may go.</summary>
    private const double StepBack = 0.995;

    /// <summary>Until the residuals have fallen to this share, the gap may rightly grow, as multipliers find their size.</summary>
    private const double NearlyFeasible = 1e-4;

    /// <summary>A cautious step stays well inside, and aims at <see cref="CautiousCentring"/> of the present gap.</summary>
    private const double CautiousStepBack = 0.9;

    private const double CautiousCentring = 0.2;

    private readonly Workspace _memory = new();
    private readonly Inequalities _bounds;
    private readonly Cholesky _factor;
    private readonly double* _step;
    private readonly double* _rows;
    private readonly int _variables;
    private double _compliance;
    private double _residualShare;

    public NewtonStep(Inequalities bounds, int variables, int constraints)
    {
        (_bounds, _variables, _factor) = (bounds, variables, new Cholesky(variables));
        _step = _memory.Take<double>(variables);
        _rows = _memory.Take<double>(constraints);
    }

    public void Restart() => (_compliance, _residualShare) = (LeastCompliance, 1);

    /// <summary>Makes the rows ten times less stiff in the next step than in the last.</summary>
    public void Soften() => _compliance = Math.Min(100 * _compliance, MaxCompliance);

    /// <summary>Factorises P + ρI + Σ stiffness·aa', with the rows as stiff as they can be without drowning P in rounding error.</summary>
    [MethodImpl(Hot)]
    public bool Factorise(QpMatrices matrices)
    {
        _compliance = Math.Max(_compliance / 10, LeastCompliance);
        for (; _compliance < MaxCompliance; _compliance *= 100)
        {
            Vectors.Clear(_rows, matrices.Constraints);
            foreach (ref var item in _bounds.Items)
            {
                item.Stiffness = 1 / (_compliance + (item.IsEquality ? 0 : item.S / item.Z));
                _rows[item.Row] += item.Stiffness * item.Gain * item.Gain;
            }

            matrices.P.CopyTo(_factor);
            matrices.A.AddGramTo(_factor, _rows);
            for (var j = 0; j < _variables; j++)
            {
                _factor.Diagonal(j) += Damping * matrices.Scale[j] * matrices.Scale[j];
            }

            if (_factor.Factorise() >= LeastPivot)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// Predicts with s·z → 0, then corrects toward s·z = σμ, where σ is the cube of the share of the gap μ left by the prediction.
    /// </summary>
    [MethodImpl(Hot)]
    public void Take(QpMatrices matrices, double* gradient, double* x)
    {
        foreach (ref var item in _bounds.Items)
        {
            item.Centring = -item.S;
        }

        var predicted = Math.Min(1, Solve(matrices, gradient));
        var gap = _bounds.MeanGap(0);
        var left = _bounds.MeanGap(predicted) / gap;
        var target = gap * left * left * left;
        foreach (ref var item in _bounds.Items)
        {
            item.Centring = item.IsEquality ? 0 : ((target - (predicted * item.StepS * item.StepZ)) / item.Z) - item.S;
        }

        var length = Math.Min(1, StepBack * Solve(matrices, gradient));
        if (_residualShare < NearlyFeasible && _bounds.MeanGap(length) > (1 - (0.1 * length)) * gap)
        {
            // The correction has misled, and can do so for ever. A plain step toward the central path is slower but sure.
            foreach (ref var item in _bounds.Items)
            {
                item.Centring = item.IsEquality ? 0 : (CautiousCentring * gap / item.Z) - item.S;
            }

            length = Math.Min(1, CautiousStepBack * Solve(matrices, gradient));
        }

        Vectors.AddScaled(length, _step, x, _variables);
        _bounds.Advance(length);
        _residualShare *= 1 - length;
    }

    [MethodImpl(Hot)]
    private double Solve(QpMatrices matrices, double* gradient)
    {
        Vectors.Scale(-1, gradient, _step, _variables);
        foreach (ref var item in _bounds.Items)
        {
            matrices.A.AddRow(item.Row, -item.Gain * item.Stiffness * (item.Residual + item.Centring), _step);
        }

        _factor.Solve(_step);
        matrices.A.Multiply(_step, _rows);
        return _bounds.CompleteStep(_rows);
    }
}
