using ControlMesh.Numerics.Qp;
using ControlMesh.Plants.Models;
using static ControlMesh.Numerics.Dense;

namespace ControlMesh.Controllers.Estimation;

/// <summary>
/// Minimises ‖δ₀‖² over P̄₀ + Σ‖δₖ − Aₖ·(δₖ₋₁ − cₖ₋₁)‖² over W + Σ‖νₖ − Cₖ·δₖ‖² over V, inside the ranges. Here δₖ is the
/// distance from the prediction that was made for sample k, νₖ the innovation then and cₖ the correction that followed.
/// The arrival covariance P̄₀ and the linearisations Aₖ and Cₖ come from the extended Kalman recursion.
/// </summary>
internal sealed class MovingHorizonEstimator : KalmanFilter
{
    private readonly Stage[] _stages;
    private readonly IQpSolver _solver;
    private readonly double[] _arrival;
    private readonly double[] _eliminated;
    private readonly double[] _hessian;
    private readonly double[] _identity;
    private readonly double[] _gradient;
    private readonly double[] _lower;
    private readonly double[] _upper;
    private readonly double[] _solution;
    private readonly double[] _row;
    private readonly double[] _unit;
    private int _count;

    public MovingHorizonEstimator(FilterModel model, SampledModel predictor, double[] steady, int stages)
        : base(model, predictor, steady, Propagation.Extended)
    {
        var unknowns = stages * model.Size;
        _stages = [.. Enumerable.Range(0, stages).Select(_ => new Stage(model.Size, model.V.Length))];
        _solver = QpSolvers.Create(QpMethod.ActiveSet, unknowns, unknowns);
        (_arrival, _eliminated) = (new double[model.A.Length], new double[model.A.Length]);
        (_hessian, _identity) = (new double[unknowns * unknowns], new double[unknowns * unknowns]);
        (_gradient, _lower, _upper, _solution) = (new double[unknowns], new double[unknowns], new double[unknowns], new double[unknowns]);
        _row = new double[2 * model.Size];
        _unit = Array.ConvertAll(model.W, Math.Sqrt);
        for (var i = 0; i < unknowns; i++)
        {
            _identity[i * unknowns + i] = 1;
        }
    }

    protected override void CopyState(StateCopier copier)
    {
        base.CopyState(copier);
        copier.Copy(ref _count);
        foreach (var stage in _stages)
        {
            copier.Copy(stage.Prediction);
            copier.Copy(stage.Covariance);
            copier.Copy(stage.Correction);
            copier.Copy(stage.A);
            copier.Copy(stage.C);
            copier.Copy(stage.Innovation);
        }
    }

    protected override void Begin(in Observation observation)
    {
        _count = 0;
        base.Begin(observation);
    }

    protected override void Assimilate(ReadOnlySpan<double> readings, bool gainsHold)
    {
        if (_count == _stages.Length)
        {
            var oldest = _stages[0];
            Array.Copy(_stages, 1, _stages, 0, --_count);
            _stages[_count] = oldest;
        }

        var stage = _stages[_count++];
        Z.CopyTo(stage.Prediction, 0);
        Covariance.P.CopyTo(stage.Covariance, 0);
        Jacobian.CopyTo(stage.A, 0);
        C.CopyTo(stage.C, 0);
        for (var i = 0; i < Y.Length; i++)
        {
            stage.Innovation[i] = readings[i] - Y[i];
        }

        // Should the QP fail, the filter's own correction stands, brought inside the ranges.
        base.Assimilate(readings, gainsHold);
        Formulate();
        _solver.SetMatrices(_hessian, _identity);
        _solver.Reset();
        var solved = _solver.Solve(_gradient, _lower, _upper, _solution).Status == QpStatus.Optimal;
        for (var j = 0; j < Z.Length; j++)
        {
            Z[j] = Model.Ranges[j].Clamp(solved ? stage.Prediction[j] + _unit[j] * _solution[(_count - 1) * Z.Length + j] : Z[j]);
            stage.Correction[j] = Z[j] - stage.Prediction[j];
        }
    }

    /// <summary>The unknowns are the δ, in standard deviations of the process noise. Those of stages yet to come stay at zero.</summary>
    private void Formulate()
    {
        var n = Z.Length;
        Array.Clear(_hessian);
        Array.Clear(_gradient);
        for (var k = 0; k < _stages.Length; k++)
        {
            for (var (j, at) = (0, k * n); j < n; j++, at++)
            {
                _lower[at] = k < _count ? (Model.Ranges[j].Low - _stages[k].Prediction[j]) / _unit[j] : double.NegativeInfinity;
                _upper[at] = k < _count ? (Model.Ranges[j].High - _stages[k].Prediction[j]) / _unit[j] : double.PositiveInfinity;
                _hessian[at * _gradient.Length + at] = k < _count ? 0 : 1;
            }
        }

        AddArrival();
        for (var k = 0; k < _count; k++)
        {
            var stage = _stages[k];
            for (var i = 0; i < Y.Length; i++)
            {
                if (double.IsFinite(stage.Innovation[i]))
                {
                    AddResidual(k, Row(stage.C, i), stage.Innovation[i], Model.V[i]);
                }
            }

            for (var j = 0; j < n && k > 0; j++)
            {
                Array.Clear(_row);
                Row(stage.A, j).CopyTo(_row);
                _row[n + j] = -1;
                AddResidual(k - 1, _row, DotInOrder(Row(stage.A, j), _stages[k - 1].Correction), Model.W[j]);
            }
        }
    }

    /// <summary>δ'·P⁻¹·δ as a sum of squares: Gaussian elimination finds rows l with l·P·l' = s, which are uncorrelated.</summary>
    private void AddArrival()
    {
        var n = Z.Length;
        _stages[0].Covariance.CopyTo(_arrival, 0);
        for (var i = 0; i < n; i++)
        {
            _identity.AsSpan(i * _gradient.Length, n).CopyTo(Row(_eliminated, i));
            for (var pivot = 0; pivot < i; pivot++)
            {
                var factor = _arrival[i * n + pivot] / _arrival[pivot * n + pivot];
                for (var j = 0; j < n; j++)
                {
                    _arrival[i * n + j] -= factor * _arrival[pivot * n + j];
                    _eliminated[i * n + j] -= factor * _eliminated[pivot * n + j];
                }
            }

            AddResidual(0, Row(_eliminated, i), 0, _arrival[i * n + i]);
        }
    }

    /// <summary>Adds (row·δ − target)² / variance, for a row that starts at stage k and may reach into the next.</summary>
    private void AddResidual(int k, ReadOnlySpan<double> row, double target, double variance)
    {
        var (n, first) = (Z.Length, k * Z.Length);
        for (var i = 0; i < row.Length; i++)
        {
            var weighted = row[i] * _unit[i % n] / variance;
            _gradient[first + i] -= weighted * target;
            for (var j = 0; j < row.Length; j++)
            {
                _hessian[(first + i) * _gradient.Length + first + j] += weighted * row[j] * _unit[j % n];
            }
        }
    }

    /// <summary>What the filter knew at one sample.</summary>
    private sealed class Stage(int size, int outputs)
    {
        public double[] Prediction { get; } = new double[size];

        public double[] Covariance { get; } = new double[size * size];

        public double[] Correction { get; } = new double[size];

        public double[] A { get; } = new double[size * size];

        public double[] C { get; } = new double[outputs * size];

        public double[] Innovation { get; } = new double[outputs];
    }
}
