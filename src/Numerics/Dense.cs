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
    /// <summary>Below this length, adding up the four lanes costs as much as the lanes save.</summary>
    private const int ShortestInLanes = 8;

    /// <summary>x'y. A short vector is summed in order, and a longer one in four lanes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        y = y[..x.Length];
        var sum = 0.0;
        var summed = 0;
        if (x.Length >= ShortestInLanes)
        {
            var wideX = MemoryMarshal.Cast<double, Vector256<double>>(x);
            var wideY = MemoryMarshal.Cast<double, Vector256<double>>(y);
            var lanes = Vector256<double>.Zero;
            for (var i = 0; i < wideX.Length; i++)
            {
                lanes += wideX[i] * wideY[i];
            }

            sum = Vector256.Sum(lanes);
            summed = wideX.Length * Vector256<double>.Count;
        }

        for (var i = summed; i < x.Length; i++)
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
            product[i] = Dot(matrix.Slice(i * x.Length, x.Length), x);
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
