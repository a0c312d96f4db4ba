using ControlMesh.Numerics.Kernels;

namespace ControlMesh.Numerics.Qp.Osqp;

/// <summary>
/// Native OSQP behind the common interface. It runs in slices, between which the budget is checked: OSQP's own time limit is
/// missing from some builds, and an answer cut short by it could not be replayed.
/// </summary>
internal sealed unsafe class OsqpSolver : IQpSolver
{
    /// <summary>OSQP's default of 1e-3 would let an input overstep its limit. Polishing then usually makes the answer exact.</summary>
    private const double Tolerance = 1e-7;

    /// <summary>A multiplier so far above the tolerance that its row stays active through one more iteration.</summary>
    private const double ActiveMultiplier = 100 * Tolerance;

    /// <summary>A multiple of the intervals at which OSQP tests for convergence (25) and adapts its step size (50).</summary>
    private const int Slice = 50;

    private const int MaxIterations = 50_000;

    private readonly Workspace _memory = new();
    private readonly OsqpSession _session;
    private readonly QpVectors _vectors;
    private readonly double* _x;
    private readonly double* _y;
    private QpMatrices _matrices;
    private bool _areMatricesSent;

    public OsqpSolver(OsqpLibrary library, QpMatrices matrices)
    {
        (_matrices, Variables, Constraints) = (matrices, matrices.Variables, matrices.Constraints);
        _vectors = new QpVectors(_memory, Variables, Constraints);
        _x = _memory.Take<double>(Variables);
        _y = _memory.Take<double>(Constraints);
        _session = new OsqpSession(library, Variables, Constraints);
        _session.Change(OsqpSetting.AbsoluteTolerance, Tolerance);
        _session.Change(OsqpSetting.RelativeTolerance, Tolerance);
    }

    public int Variables { get; }

    public int Constraints { get; }

    public void SetMatrices(ReadOnlySpan<double> p, ReadOnlySpan<double> a) =>
        (_matrices, _areMatricesSent) = (_matrices.With(p, a), false);

    public QpResult Solve(
        ReadOnlySpan<double> q, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, Span<double> x, SolveBudget budget = default)
    {
        QpArguments.CheckVectors(Variables, Constraints, q, lower, upper, x);
        var status = _vectors.Set(_matrices, q, lower, upper);
        var result = status != QpStatus.Optimal ? new QpResult(status, 0) : Send() ? Optimise(budget) : new(QpStatus.InvalidProblem, 0);
        if (result.Status == QpStatus.Optimal)
        {
            new ReadOnlySpan<double>(_session.X, Variables).CopyTo(new Span<double>(_x, Variables));
            new ReadOnlySpan<double>(_session.Y, Constraints).CopyTo(new Span<double>(_y, Constraints));
            new ReadOnlySpan<double>(_x, Variables).CopyTo(x);
        }
        else if (result.Status != QpStatus.OutOfBudget)
        {
            Reset();
        }

        GC.KeepAlive(this);
        return result;
    }

    public void GetMultipliers(Span<double> y)
    {
        QpArguments.CheckLength(y, Constraints);
        new ReadOnlySpan<double>(_y, Constraints).CopyTo(y);
        GC.KeepAlive(this);
    }

    public void Reset()
    {
        _session.Reset();
        Vectors.Clear(_x, Variables);
        Vectors.Clear(_y, Constraints);
        _areMatricesSent = false;
    }

    private bool Send()
    {
        if (!_areMatricesSent)
        {
            _session.SetMatrices(_matrices);
        }

        for (var i = 0; i < Constraints; i++)
        {
            _vectors.Lower[i] = Math.Max(_vectors.Lower[i], -QpVectors.Absent);
            _vectors.Upper[i] = Math.Min(_vectors.Upper[i], QpVectors.Absent);
        }

        if (!_session.SetVectors(_vectors.Q, _vectors.Lower, _vectors.Upper))
        {
            return false;
        }

        // New matrices change OSQP's scaling, under which its own iterates are no longer the last solution.
        if (!_areMatricesSent)
        {
            _session.WarmStart(_x, _y);
        }

        return _areMatricesSent = true;
    }

    /// <summary>
    /// Converges first and polishes after: asked to polish with no row active, OSQP prints a line whatever its settings say.
    /// </summary>
    private QpResult Optimise(SolveBudget budget)
    {
        var (iterations, isPolishing) = (0, false);
        while (iterations < MaxIterations)
        {
            var slice = Math.Min(isPolishing ? 1 : Slice, (budget.Iterations ?? int.MaxValue) - iterations);
            if (slice <= 0 || budget.IsSpent)
            {
                return new QpResult(QpStatus.OutOfBudget, iterations);
            }

            _session.Change(OsqpSetting.MaxIterations, slice);
            _session.Change(OsqpSetting.Polishing, isPolishing ? 1 : 0);
            var status = _session.Iterate();
            iterations += Math.Max(_session.Iterations, 1);
            switch (status)
            {
                case OsqpStatus.Solved when isPolishing || !HasActiveRow():
                    return new QpResult(QpStatus.Optimal, iterations);
                case OsqpStatus.PrimalInfeasible:
                    return new QpResult(QpStatus.Infeasible, iterations);
                case not (OsqpStatus.Solved or OsqpStatus.IterationLimit or OsqpStatus.Interrupted):
                    return new QpResult(QpStatus.Stalled, iterations);
            }

            isPolishing = status == OsqpStatus.Solved;
        }

        return new QpResult(QpStatus.Stalled, iterations);
    }

    private bool HasActiveRow()
    {
        foreach (var multiplier in new ReadOnlySpan<double>(_session.Y, Constraints))
        {
            if (Math.Abs(multiplier) > ActiveMultiplier)
            {
                return true;
            }
        }

        return false;
    }
}
