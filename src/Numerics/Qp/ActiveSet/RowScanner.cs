using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using ControlMesh.Numerics.Kernels;
using static ControlMesh.Numerics.Kernels.Simd;

namespace ControlMesh.Numerics.Qp.ActiveSet;

/// <summary>Finds the row that x violates most, among those that are neither in the working set nor implied by it.</summary>
internal unsafe struct RowScanner(Workspace memory, int constraints)
{
    /// <summary>A row may miss its bound by this share of its value: some thousands of rounding errors.</summary>
    public const double RelativeTolerance = 1e-12;

    private readonly double* _weights = memory.Take<double>(constraints);
    private readonly int* _waived = memory.Take<int>(constraints);
    private int _waivedCount;

    /// <summary>Ax at the last scan.</summary>
    public double* Values { get; } = memory.Take<double>(constraints);

    [MethodImpl(Inline)]
    public void WatchAll(QpMatrices matrices)
    {
        Vectors.Copy(matrices.InverseRowNorm, _weights, constraints);
        _waivedCount = 0;
    }

    [MethodImpl(Inline)]
    public readonly void Ignore(int row) => _weights[row] = 0;

    /// <summary>Ignores a row that the working set implies, until the set loses a member.</summary>
    [MethodImpl(Inline)]
    public void Waive(int row) => Ignore(_waived[_waivedCount++] = row);

    /// <summary>Watches a row that has left the working set, and those that it may have implied.</summary>
    [MethodImpl(Inline)]
    public void Release(int row, QpMatrices matrices)
    {
        _weights[row] = matrices.InverseRowNorm[row];
        WatchWaived(matrices);
    }

    [MethodImpl(Inline)]
    public void WatchWaived(QpMatrices matrices)
    {
        while (_waivedCount > 0)
        {
            var waived = _waived[--_waivedCount];
            _weights[waived] = matrices.InverseRowNorm[waived];
        }
    }

    /// <summary>The row whose bound is farthest from <see cref="Values"/>, or −1 if none is farther than the tolerance.</summary>
    [MethodImpl(Hot)]
    public readonly int MaxViolated(in QpVectors vectors, double tolerance)
    {
        double* values = Values, lower = vectors.Lower, upper = vectors.Upper, weights = _weights;
        Lanes worst = All(tolerance), worstRows = All(-1), rows = Lanes.Indices;
        for (nint i = 0, count = constraints; i < count; i += Width, rows += All(Width))
        {
            var value = At(values + i);
            var excess = Max(value - At(upper + i), At(lower + i) - value);
            var distance = MulAdd(Vector256.Abs(value), All(-RelativeTolerance), excess) * At(weights + i);
            var isWorse = Vector256.GreaterThan(distance, worst);
            worst = Vector256.ConditionalSelect(isWorse, distance, worst);
            worstRows = Vector256.ConditionalSelect(isWorse, rows, worstRows);
        }

        return (int)Largest(Vector256.ConditionalSelect(Vector256.Equals(worst, All(Largest(worst))), worstRows, All(-1)));
    }
}
