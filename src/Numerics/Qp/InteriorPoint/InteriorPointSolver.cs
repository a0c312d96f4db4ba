using System.Runtime.CompilerServices;
using ControlMesh.Numerics.Kernels;
using static ControlMesh.Numerics.Kernels.Simd;

namespace ControlMesh.Numerics.Qp.InteriorPoint;

/// <summary>
/// The predictor-corrector method of Mehrotra (1992) on the normal equations. Each step is also one of the proximal method of
/// multipliers, which keeps those equations solvable with equalities and dependent rows. Every solve starts afresh.
/// </summary>
internal sealed unsafe class InteriorPointSolver : IQpSolver
{
    /// <summary>The relative error in the optimality conditions at which to stop.</summary>
    private const double Tolerance = 1e-12;

    /// <summary>The error that is still accepted when rounding stops further progress.</summary>
    private const double AcceptableError = 1e-9;

    /// <summary>A combination of rows that cancels to this share proves infeasibility, if its bounds do not cancel.</summary>
    private const double Cancellation = 1e-10;

    /// <summary>
    /// The start lies this many times farther inside than x = 0 lies outside: too near a start makes for many short steps.
    /// </summary>
    private const double StartMargin = 100;

    private const int MaxIterations = 150;
    private const int MaxIterationsWithoutProgress = 4;

    private readonly Workspace _memory = new();
    private readonly QpVectors _vectors;
    private readonly Inequalities _bounds;
    private readonly NewtonStep _step;
    private readonly double* _x;
    private readonly double* _gradient;
    private readonly double* _terms;
    private readonly double* _rows;
    private readonly double* _bestX;
    private readonly double* _bestY;
    private QpMatrices _matrices;
    private IterationMeter _meter;

    public InteriorPointSolver(QpMatrices matrices)
    {
        (_matrices, Variables, Constraints) = (matrices, matrices.Variables, matrices.Constraints);
        _vectors = new QpVectors(_memory, Variables, Constraints);
        _bounds = new Inequalities(Constraints);
        _step = new NewtonStep(_bounds, Variables, Constraints);
        _x = _memory.Take<double>(Variables);
        _gradient = _memory.Take<double>(Variables);
        _terms = _memory.Take<double>(Variables);
        _rows = _memory.Take<double>(Constraints);
        _bestX = _memory.Take<double>(Variables);
        _bestY = _memory.Take<double>(Constraints);
        _meter = new IterationMeter(operationsPerIteration: (long)Variables * Variables * (Variables + Constraints));
    }

    public int Variables { get; }

    public int Constraints { get; }

    public void SetMatrices(ReadOnlySpan<double> p, ReadOnlySpan<double> a) => _matrices = _matrices.With(p, a);

    /// <summary>Solves with matrices that another solver keeps.</summary>
    public void Borrow(QpMatrices matrices) => _matrices = matrices;

    public QpResult Solve(
        ReadOnlySpan<double> q, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, Span<double> x, SolveBudget budget = default)
    {
        QpArguments.CheckVectors(Variables, Constraints, q, lower, upper, x);
        _meter.Start(budget);
        var status = _vectors.Set(_matrices, q, lower, upper);
        status = status == QpStatus.Optimal ? Optimise() : status;
        if (status == QpStatus.Optimal)
        {
            new ReadOnlySpan<double>(_bestX, Variables).CopyTo(x);
        }

        return new QpResult(status, _meter.Count);
    }

    public void GetMultipliers(Span<double> y)
    {
        QpArguments.CheckLength(y, Constraints);
        new ReadOnlySpan<double>(_bestY, Constraints).CopyTo(y);
        GC.KeepAlive(this);
    }

    public void Reset()
    {
        Vectors.Clear(_bestY, Constraints);
        GC.KeepAlive(this);
    }

    [MethodImpl(Hot)]
    private QpStatus Optimise()
    {
        _bounds.Collect(_vectors, _matrices.InverseRowNorm);
        var violation = _vectors.ViolationAtOrigin(_matrices);
        var leastSize = _vectors.LeastSize(_matrices);
        _bounds.Start(Math.Max(StartMargin * violation, Vectors.WeightedMax(_vectors.Q, _matrices.InverseScale, Variables)));
        Vectors.Clear(_x, Variables);
        _step.Restart();
        var (best, lastProgress) = (double.PositiveInfinity, 0);
        while (true)
        {
            var size = _matrices.SizeOf(_x) + leastSize;
            var (rowError, gradientError) = MeasureErrors(size);
            var error = Math.Max(rowError, gradientError);
            if (error >= best && rowError <= AcceptableError && gradientError > AcceptableError)
            {
                // Rows this stiff amplify their own rounding errors into the flat directions of P.
                _step.Soften();
            }

            if (error < best)
            {
                lastProgress = error < 0.9 * best ? _meter.Count : lastProgress;
                best = error;
                KeepAsBest();
            }

            if (best <= Tolerance || (best <= AcceptableError && _meter.Count - lastProgress >= MaxIterationsWithoutProgress))
            {
                return QpStatus.Optimal;
            }

            if (best > AcceptableError && DoesStepProveInfeasibility(size))
            {
                return QpStatus.Infeasible;
            }

            if (_meter.Count == MaxIterations || double.IsNaN(error) || !_step.Factorise(_matrices))
            {
                return best <= AcceptableError ? QpStatus.Optimal : QpStatus.Stalled;
            }

            if (!_meter.TryIterate())
            {
                return QpStatus.OutOfBudget;
            }

            _step.Take(_matrices, _gradient, _x);
        }
    }

    /// <summary>
    /// Computes the residuals. Returns the largest relative error in feasibility and complementarity, and in Px + q + A'y = 0.
    /// </summary>
    [MethodImpl(Hot)]
    private (double Rows, double Gradient) MeasureErrors(double size)
    {
        _matrices.A.Multiply(_x, _rows);
        _matrices.P.Multiply(_x, _gradient);
        Vectors.AddScaled(1, _vectors.Q, _gradient, Variables);
        Vectors.Scale(Math.Min(size, _vectors.GreatestSize(_matrices)), _matrices.Scale, _terms, Variables);
        var error = 0.0;
        foreach (ref var item in _bounds.Items)
        {
            item.Residual = (item.Gain * _rows[item.Row]) - item.Bound + item.S;
            _matrices.A.AddRow(item.Row, item.Gain * item.Z, _gradient);
            _matrices.A.AddAbsoluteRow(item.Row, item.Gain * item.Z, _terms);
            var overlap = item.IsEquality ? 0 : Math.Min(item.S, item.Z);
            error = Math.Max(error, Math.Abs(item.Residual) / (size + item.S + double.Epsilon));
            error = Math.Max(error, overlap / (size + double.Epsilon));
        }

        var gradientError = 0.0;
        for (var j = 0; j < Variables; j++)
        {
            gradientError = Math.Max(gradientError, Math.Abs(_gradient[j]) / (_terms[j] + Math.Abs(_vectors.Q[j]) + double.Epsilon));
        }

        return (error, gradientError);
    }

    [MethodImpl(Hot)]
    private void KeepAsBest()
    {
        Vectors.Copy(_x, _bestX, Variables);
        Vectors.Clear(_bestY, Constraints);
        foreach (ref var item in _bounds.Items)
        {
            _bestY[item.Row] += item.Gain * item.Z;
        }
    }

    /// <summary>Farkas' lemma: no x is feasible if multipliers Δz ≥ 0 combine the rows to zero and the bounds to less than zero.</summary>
    [MethodImpl(Hot)]
    private bool DoesStepProveInfeasibility(double size)
    {
        Vectors.Clear(_terms, Variables);
        double total = 0, bound = 0;
        foreach (ref var item in _bounds.Items)
        {
            var weight = item.IsEquality ? item.StepZ : Math.Max(item.StepZ, 0);
            _matrices.A.AddRow(item.Row, item.Gain * weight, _terms);
            total += Math.Abs(weight);
            bound += weight * item.Bound;
        }

        return bound < -AcceptableError * total * size
            && Vectors.WeightedMax(_terms, _matrices.InverseScale, Variables) <= Cancellation * total;
    }
}
