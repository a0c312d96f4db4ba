using System.Runtime.CompilerServices;
using ControlMesh.Numerics.Kernels;
using static ControlMesh.Numerics.Kernels.Simd;

namespace ControlMesh.Numerics.Qp.ActiveSet;

/// <summary>
/// Runs the <see cref="DualIteration"/> from the last solve's working set, and refines its answer where rounding calls for it.
/// </summary>
internal sealed unsafe class ActiveSetSolver : IQpSolver
{
    /// <summary>When x is a difference of terms this much larger than itself, its optimality is checked and refined.</summary>
    private const double HarmlessCancellation = 1e4;

    /// <summary>Refinement gains digits in every round, so one that needs more rounds is not converging.</summary>
    private const int MaxRounds = 40;

    private readonly Workspace _memory = new();
    private readonly WorkingSet _set;
    private readonly QpVectors _vectors;
    private readonly Stationarity _stationarity;
    private readonly DualIteration _iteration;
    private readonly int _maxIterations;
    private QpMatrices _matrices;

    static ActiveSetSolver() => Precompiler.Compile(
        Precompiler.IsAlwaysOptimised,
        typeof(ActiveSetSolver), typeof(WorkingSet), typeof(GramInverse), typeof(Candidate), typeof(DualIteration),
        typeof(Stationarity), typeof(QpVectors), typeof(QpMatrices), typeof(Vectors));

    public ActiveSetSolver(QpMatrices matrices, int? maxIterations = null)
    {
        (_matrices, Variables, Constraints) = (matrices, matrices.Variables, matrices.Constraints);
        _set = new WorkingSet(Variables, Constraints);
        _vectors = new QpVectors(_memory, Variables, Constraints);
        _stationarity = new Stationarity(_memory, Variables);
        _iteration = new DualIteration(matrices, _vectors, _set);

        // Each row seldom enters more than twice. Far more than that is cycling.
        _maxIterations = maxIterations ?? (100 + (10 * (Variables + Constraints)));
    }

    public int Variables { get; }

    public int Constraints { get; }

    public QpMatrices Matrices => _matrices;

    [MethodImpl(Hot)]
    public void SetMatrices(ReadOnlySpan<double> p, ReadOnlySpan<double> a)
    {
        _matrices = _matrices.With(p, a);
        _iteration.IsFactorStale = true;
    }

    [MethodImpl(Hot)]
    public QpResult Solve(
        ReadOnlySpan<double> q, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, Span<double> x, SolveBudget budget = default)
    {
        QpArguments.CheckVectors(Variables, Constraints, q, lower, upper, x);
        _iteration.Meter.Start(budget);
        var status = _vectors.Set(_matrices, q, lower, upper);
        if (status == QpStatus.Optimal)
        {
            var isWarm = _set.Count > 0;
            status = Optimise();
            if (status == QpStatus.Stalled && isWarm)
            {
                Reset();
                status = Optimise();
            }
        }

        if (status == QpStatus.Optimal)
        {
            new ReadOnlySpan<double>(_set.X, Variables).CopyTo(x);
        }
        else if (status != QpStatus.OutOfBudget)
        {
            Reset();
        }

        GC.KeepAlive(this);
        return new QpResult(status, _iteration.Meter.Count);
    }

    [MethodImpl(Hot)]
    public void GetMultipliers(Span<double> y)
    {
        QpArguments.CheckLength(y, Constraints);
        y.Clear();
        for (var j = 0; j < _set.Count; j++)
        {
            y[_set.Rows[j]] = _set.Multipliers[j];
        }

        GC.KeepAlive(this);
    }

    [MethodImpl(Hot)]
    public void Reset()
    {
        _set.Wipe();
        _iteration.IsFactorStale = false;
    }

    [MethodImpl(Hot)]
    private QpStatus Optimise()
    {
        var x = _set.X;
        Vectors.Scale(-1, _vectors.Q, x, Variables);
        _matrices.Factor.Solve(x);
        var travelled = _matrices.SizeOf(x);
        if (!_iteration.Resume(_matrices))
        {
            return QpStatus.OutOfBudget;
        }

        var lastIteration = _iteration.Meter.Count + _maxIterations;
        for (var round = 0; round < MaxRounds; round++)
        {
            var status = _iteration.Run(lastIteration);
            if (status != QpStatus.Optimal)
            {
                return status;
            }

            if (!double.IsFinite(Vectors.Dot(x, _matrices.Scale, Variables)))
            {
                break;
            }

            var size = _iteration.Size;
            if (!_iteration.IsWorkingSetHeld(size, ref travelled))
            {
                // The updated factor may have drifted, so the next solve makes a new one.
                _iteration.IsFactorStale |= round > 0;
            }
            else if ((travelled <= HarmlessCancellation * size && !_matrices.IsIllConditioned)
                || !_stationarity.Improve(_matrices, _set, _vectors.Q, Math.Min(size, _vectors.GreatestSize(_matrices)), round))
            {
                SnapToBounds();
                return QpStatus.Optimal;
            }
        }

        return QpStatus.Stalled;
    }

    /// <summary>Gives a variable on a simple bound exactly that value.</summary>
    [MethodImpl(Hot)]
    private void SnapToBounds()
    {
        for (var j = 0; j < _set.Count; j++)
        {
            var response = _matrices.Response(_set.Rows[j]);
            if (response->Variable >= 0)
            {
                _set.X[response->Variable] = _set.Targets[j] / response->Coefficient;
            }
        }
    }
}
