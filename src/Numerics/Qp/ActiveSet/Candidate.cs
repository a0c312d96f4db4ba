using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using ControlMesh.Numerics.Kernels;
using static ControlMesh.Numerics.Kernels.Simd;

namespace ControlMesh.Numerics.Qp.ActiveSet;

/// <summary>
/// A row a that is about to join the working set, split as a = W'r + c with c orthogonal to W in the metric of P⁻¹.
/// Raising its multiplier by t lowers the members' by t·r, and its own value by t·pivot, where pivot = c'P⁻¹c.
/// </summary>
internal unsafe struct Candidate(Workspace memory, int variables, int capacity)
{
    /// <summary>A pivot found by subtraction has few correct digits below this share of the terms, and is then computed from c.</summary>
    private const double DoubtfulPivot = 1e-8;

    /// <summary>A remainder c below this share of the terms that formed it is rounding error: the row depends on the members.</summary>
    private const double Dependence = 1e-12;

    /// <summary>A member with less than this share in a dependent row cannot be exchanged for it.</summary>
    private const double NegligibleShare = 1e-10;

    private const int MaxRefinements = 4;

    private readonly double* _products = memory.Take<double>(capacity);
    private readonly double* _correction = memory.Take<double>(capacity);
    private readonly double* _remainder = memory.Take<double>(variables);
    private readonly double* _direction = memory.Take<double>(variables);

    /// <summary>r.</summary>
    public double* Shares { get; } = memory.Take<double>(capacity);

    /// <summary>Zero when the row depends on the members; NaN when rounding error hides the answer.</summary>
    public double Pivot { readonly get; set; }

    [MethodImpl(Hot)]
    public void Split(int row, QpMatrices matrices, WorkingSet set)
    {
        var length = matrices.Response(row)->Length;
        matrices.A.RowDots(row, set.Directions, set.Count, _products);
        Pivot = (length * length) - set.Solve(_products, Shares);
        var terms = length + Vectors.AbsoluteDot(Shares, set.Lengths, set.Count);
        if (Pivot <= DoubtfulPivot * terms * terms || set.Count == set.Capacity)
        {
            Refine(row, matrices, set);
        }
    }

    /// <summary>
    /// The member whose multiplier first reaches zero as the row's grows on the given side, or −1, and the step to there.
    /// </summary>
    [MethodImpl(Hot)]
    public readonly (int Member, double Step) FirstToLeave(WorkingSet set, double side, double longest)
    {
        var (member, step) = (-1, longest);
        for (var j = 0; j < set.Count; j += Width)
        {
            var rate = At(set.Signs + j) * At(Shares + j) * side;
            var room = Max(At(set.Signs + j) * At(set.Multipliers + j), Lanes.Zero);
            var blocking = Vector256.LessThan(room, rate * step).ExtractMostSignificantBits();
            for (; blocking != 0; blocking &= blocking - 1)
            {
                var i = j + (int)uint.TrailingZeroCount(blocking);
                var ratio = Math.Abs(set.Multipliers[i] / Shares[i]);
                if (ratio < step)
                {
                    (member, step) = (i, ratio);
                }
            }
        }

        return (member, step);
    }

    [MethodImpl(Hot)]
    private void Refine(int row, QpMatrices matrices, WorkingSet set)
    {
        for (var pass = 0; pass <= MaxRefinements; pass++)
        {
            Vectors.Clear(_remainder, variables);
            matrices.A.AddRow(row, 1, _remainder);
            var size = 1 / matrices.InverseRowNorm[row];
            for (var j = 0; j < set.Count; j++)
            {
                matrices.A.AddRow(set.Rows[j], -Shares[j], _remainder);
                size += Math.Abs(Shares[j]) / matrices.InverseRowNorm[set.Rows[j]];
            }

            if (Vectors.WeightedMax(_remainder, matrices.InverseScale, variables) <= Dependence * size)
            {
                for (var j = 0; j < set.Count; j++)
                {
                    Shares[j] = Math.Abs(Shares[j]) > NegligibleShare * size * matrices.InverseRowNorm[set.Rows[j]] ? Shares[j] : 0;
                }

                Pivot = 0;
                return;
            }

            // What is left of W in c is G⁻¹WP⁻¹c.
            Vectors.Copy(_remainder, _direction, variables);
            matrices.Factor.Solve(_direction);
            Vectors.Multiply(set.Directions, set.Count, _remainder, variables, _products);
            var excess = set.Solve(_products, _correction);
            Vectors.AddScaled(1, _correction, Shares, set.Count);
            Pivot = Vectors.Dot(_remainder, _direction, variables) - excess;
            if (excess < DoubtfulPivot * Pivot && set.Count < set.Capacity)
            {
                return;
            }
        }

        Pivot = double.NaN;
    }
}
