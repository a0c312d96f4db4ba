using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace ControlMesh.Numerics;

/// <summary>
/// Operations on plain vectors of any length. The second vector is at least as long as the first, and its further entries
/// are ignored. No multiplication is fused with an addition, so the results round alike on every processor.
/// </summary>
internal static class Dense
{
    /// <summary>x'y, summed in four lanes. It is the quicker one for the long rows of a plan.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        var wideX = MemoryMarshal.Cast<double, Vector256<double>>(x);
        var wideY = MemoryMarshal.Cast<double, Vector256<double>>(y[..x.Length]);
        var lanes = Vector256<double>.Zero;
        for (var i = 0; i < wideX.Length; i++)
        {
            lanes += wideX[i] * wideY[i];
        }

        var summed = wideX.Length * Vector256<double>.Count;
        return DotInOrder(x[summed..], y[summed..], Vector256.Sum(lanes));
    }

    /// <summary>
    /// sum + x'y, term by term. Estimators and LQ laws, whose vectors are short, use this one. The two round differently,
    /// so a caller that changed from one to the other would no longer replay its stored histories bit for bit.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double DotInOrder(ReadOnlySpan<double> x, ReadOnlySpan<double> y, double sum = 0)
    {
        for (var i = 0; i < x.Length; i++)
        {
            sum += x[i] * y[i];
        }

        return sum;
    }

    /// <summary>y += a·x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddScaled(double a, ReadOnlySpan<double> x, Span<double> y)
    {
        var wideX = MemoryMarshal.Cast<double, Vector256<double>>(x);
        var wideY = MemoryMarshal.Cast<double, Vector256<double>>(y[..x.Length]);
        for (var i = 0; i < wideX.Length; i++)
        {
            wideY[i] += a * wideX[i];
        }

        for (var i = wideX.Length * Vector256<double>.Count; i < x.Length; i++)
        {
            y[i] += a * x[i];
        }
    }

    /// <summary>product = matrix·x, with the matrix stored by rows.</summary>
    public static void Multiply(ReadOnlySpan<double> matrix, ReadOnlySpan<double> x, Span<double> product)
    {
        for (var i = 0; i < product.Length; i++)
        {
            product[i] = DotInOrder(matrix.Slice(i * x.Length, x.Length), x);
        }
    }

    /// <summary>difference = x − y, over the length of the difference.</summary>
    public static void Subtract(ReadOnlySpan<double> x, ReadOnlySpan<double> y, Span<double> difference)
    {
        for (var i = 0; i < difference.Length; i++)
        {
            difference[i] = x[i] - y[i];
        }
    }

    public static bool AllFinite(ReadOnlySpan<double> x)
    {
        foreach (var value in x)
        {
            if (!double.IsFinite(value))
            {
                return false;
            }
        }

        return true;
    }
}
