using System.Runtime.CompilerServices;
using ControlMesh.Numerics.Kernels;
using static ControlMesh.Numerics.Kernels.Simd;

namespace ControlMesh.Numerics.Qp.ActiveSet;

/// <summary>
/// The dual active-set method of Goldfarb and Idnani (1983) in range-space form. x is always the optimum with the working set's rows
/// held at their bounds; the most violated row joins the set, and a row whose multiplier reaches zero leaves it.
/// </summary>
internal sealed unsafe class DualIteration
{
    /// <summary>A row may miss its bound by this share of the size of x, which matters where the row's own value is near zero.</summary>
    private const double DistanceTolerance = 1e-13;

    private readonly WorkingSet _set;
    private readonly QpVectors _vectors;
    private readonly double* _misses;
    private readonly Workspace _memory = new();
    private QpMatrices _matrices;
    private Candidate _candidate;
    private RowScanner _scanner;
    private IterationMeter _meter;
    private double _leastSize;

    public DualIteration(QpMatrices matrices, QpVectors vectors, WorkingSet set)
    {
        (_matrices, _vectors, _set) = (matrices, vectors, set);
        _candidate = new Candidate(_memory, matrices.Variables, set.Capacity);
        _scanner = new RowScanner(_memory, matrices.Constraints);
        _misses = _memory.Take<double>(set.Capacity);
        _meter = new IterationMeter(operationsPerIteration: (long)matrices.Variables * (matrices.Variables + matrices.Constraints));
    }

    public ref IterationMeter Meter => ref _meter;

    /// <summary>Whether <see cref="Resume"/> must factorise the working set anew.</summary>
    public bool IsFactorStale { get; set; }

    /// <summary>The size of x, to which tolerances are relative.</summary>
    public double Size
    {
        [MethodImpl(Inline)]
        get => _matrices.SizeOf(_set.X) + _leastSize;
    }

    /// <summary>Takes over the last solve's rows, but for those whose bound has gone or that new matrices have made dependent.</summary>
    [MethodImpl(Hot)]
    public bool Resume(QpMatrices matrices)
    {
        (_matrices, _leastSize) = (matrices, _vectors.LeastSize(matrices));
        var set = _set;
        _scanner.WatchAll(_matrices);
        set.ClearMultipliers();
        for (var j = 0; j < set.Count; j++)
        {
            set.Aim(j, _vectors);
            IsFactorStale |= set.Sides[j] == 0;
        }

        if (IsFactorStale)
        {
            var count = set.Count;
            set.Clear();
            IsFactorStale = false;
            for (var j = 0; j < count; j++)
            {
                if (!_meter.HasTime())
                {
                    return false;
                }

                if (set.Sides[j] != 0)
                {
                    _candidate.Split(set.Rows[j], _matrices, set);
                    if (_candidate.Pivot > 0)
                    {
                        Join(set.Rows[j], set.Sides[j], 0);
                    }
                }
            }
        }

        for (var j = 0; j < set.Count; j++)
        {
            _scanner.Ignore(set.Rows[j]);
        }

        return true;
    }

    /// <summary>Iterates until no row is violated.</summary>
    [MethodImpl(Hot)]
    public QpStatus Run(int lastIteration)
    {
        // A row that was waived while x was inexact is judged again.
        _scanner.WatchWaived(_matrices);
        return HoldWorkingSet() ? AddViolatedRows(lastIteration) : QpStatus.OutOfBudget;
    }

    /// <summary>
    /// Whether rounding has left the members on their bounds. Also adds the sizes of their terms in x to the distance travelled.
    /// </summary>
    [MethodImpl(Hot)]
    public bool IsWorkingSetHeld(double size, ref double travelled)
    {
        var isHeld = true;
        for (var j = 0; j < _set.Count; j++)
        {
            var row = _set.Rows[j];
            var miss = Math.Abs(_scanner.Values[row] - _set.Targets[j]) - (RowScanner.RelativeTolerance * Math.Abs(_set.Targets[j]));
            isHeld &= miss * _matrices.InverseRowNorm[row] <= DistanceTolerance * size;
            travelled += Math.Abs(_set.Multipliers[j]) * _matrices.Response(row)->Size;
        }

        return isHeld;
    }

    /// <summary>Puts the members on their bounds, y += G⁻¹(Wx − b), and lets go of those whose multipliers get the wrong sign.</summary>
    [MethodImpl(Hot)]
    private bool HoldWorkingSet()
    {
        var set = _set;
        if (set.Count == 0)
        {
            return true;
        }

        At(_misses + Padded(set.Count) - Width) = Lanes.Zero;
        for (var j = 0; j < set.Count; j++)
        {
            _misses[j] = _matrices.A.RowDot(set.Rows[j], set.X) - set.Targets[j];
        }

        set.Solve(_misses, _candidate.Shares);
        set.Advance(1, _candidate.Shares);
        while (true)
        {
            var (member, worst) = (-1, 0.0);
            for (var j = 0; j < set.Count; j++)
            {
                var pull = set.Signs[j] * set.Multipliers[j] * set.Lengths[j];
                if (pull < worst)
                {
                    (member, worst) = (j, pull);
                }
            }

            if (member < 0 || !_meter.TryIterate())
            {
                return member < 0;
            }

            Leave(member);
        }
    }

    [MethodImpl(Hot)]
    private QpStatus AddViolatedRows(int lastIteration)
    {
        while (_meter.Count <= lastIteration)
        {
            _set.UpdatePoint();
            _matrices.A.Multiply(_set.X, _scanner.Values);
            var tolerance = DistanceTolerance * Size;
            var row = _scanner.MaxViolated(_vectors, tolerance);
            if (row < 0)
            {
                return QpStatus.Optimal;
            }

            var status = Enforce(row, tolerance);
            if (status != QpStatus.Optimal)
            {
                return status;
            }
        }

        return QpStatus.Stalled;
    }

    /// <summary>Raises a violated row's multiplier until the row meets its bound.</summary>
    [MethodImpl(Hot)]
    private QpStatus Enforce(int row, double tolerance)
    {
        if (!_meter.TryIterate())
        {
            return QpStatus.OutOfBudget;
        }

        var value = _scanner.Values[row];
        var (side, target) = value > _vectors.Upper[row] ? (1.0, _vectors.Upper[row]) : (-1.0, _vectors.Lower[row]);
        var violation = side * (value - target);
        _candidate.Split(row, _matrices, _set);
        if (_candidate.Pivot == 0)
        {
            // The members fix this row's value, so their own rounding errors are no part of its violation.
            for (var j = 0; j < _set.Count; j++)
            {
                violation -= side * _candidate.Shares[j] * (_scanner.Values[_set.Rows[j]] - _set.Targets[j]);
            }

            var terms = Math.Abs(target) + Vectors.AbsoluteDot(_candidate.Shares, _set.Targets, _set.Count);
            var norm = 1 / _matrices.InverseRowNorm[row];
            var isStuck = _candidate.FirstToLeave(_set, side, double.MaxValue).Member < 0;
            var allowed = isStuck ? QpVectors.Contradiction * (terms + Math.Min(norm, 1)) : RowScanner.RelativeTolerance * terms;
            if (violation <= allowed + (tolerance * norm))
            {
                _scanner.Waive(row);
                return QpStatus.Optimal;
            }

            if (isStuck)
            {
                return double.IsFinite(violation) ? QpStatus.Infeasible : QpStatus.Stalled;
            }
        }

        for (var multiplier = 0.0; _candidate.Pivot >= 0;)
        {
            var (member, step) = _candidate.FirstToLeave(_set, side, Math.Min(violation / _candidate.Pivot, double.MaxValue));
            _set.Advance(-side * step, _candidate.Shares);
            multiplier += side * step;
            if (member < 0)
            {
                if (step == double.MaxValue)
                {
                    break;
                }

                Join(row, side, multiplier);
                return QpStatus.Optimal;
            }

            if (!_meter.TryIterate())
            {
                return QpStatus.OutOfBudget;
            }

            violation = Math.Max(violation - (step * _candidate.Pivot), 0);
            Leave(member);
        }

        return QpStatus.Stalled;
    }

    [MethodImpl(Inline)]
    private void Join(int row, double side, double multiplier)
    {
        _set.Add(row, side, _matrices.Response(row), _candidate.Shares, _candidate.Pivot, multiplier);
        _set.Aim(_set.Count - 1, _vectors);
        _scanner.Ignore(row);
    }

    [MethodImpl(Inline)]
    private void Leave(int member)
    {
        _scanner.Release(_set.Rows[member], _matrices);
        _candidate.Pivot += _set.Remove(member, _candidate.Shares);
    }
}
