using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using static ControlMesh.Numerics.Kernels.Simd;

namespace ControlMesh.Numerics.Qp;

/// <summary>Checks the lengths of callers' spans, on which the solvers' pointer arithmetic relies.</summary>
internal static class QpArguments
{
    /// <summary>800 MB in one dense matrix: far past any problem that is solved within a sample.</summary>
    private const int MaxEntries = 100_000_000;

    public static void CheckSize(int variables, int constraints)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(variables);
        ArgumentOutOfRangeException.ThrowIfNegative(constraints);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(variables, MaxEntries / Math.Max(variables, constraints));
    }

    [MethodImpl(Inline)]
    public static void CheckMatrices(int variables, int constraints, ReadOnlySpan<double> p, ReadOnlySpan<double> a)
    {
        CheckLength(p, variables * variables);
        CheckLength(a, constraints * variables);
    }

    [MethodImpl(Inline)]
    public static void CheckVectors(
        int variables, int constraints, ReadOnlySpan<double> q, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, Span<double> x)
    {
        CheckLength(q, variables);
        CheckLength(lower, constraints);
        CheckLength(upper, constraints);
        CheckLength(x, variables);
    }

    [MethodImpl(Inline)]
    public static void CheckLength(ReadOnlySpan<double> values, int expected, [CallerArgumentExpression(nameof(values))] string name = "")
    {
        if (values.Length != expected)
        {
            Refuse(name, values.Length, expected);
        }
    }

    [DoesNotReturn]
    private static void Refuse(string name, int length, int expected) =>
        throw new ArgumentException($"{name} has {length} entries, but this solver's size calls for {expected}.", name);
}
