using ControlMesh.Numerics.Matrices;

namespace ControlMesh.Plants.Models.Differential;

/// <summary>
/// The linearly implicit Euler method, z ← z + (I − h·J)⁻¹·h·f(z), extrapolated to h = 0 (Deuflhard, 1985). It damps modes of any
/// speed. Its order does not depend on J being exact, so the state's Jacobian serves the sensitivities too.
/// </summary>
internal static class StiffIntegrator
{
    /// <summary>Bounds the time that one sample can take.</summary>
    private const int MaxSteps = 1000;

    /// <summary>Each step is taken in 1, 2, … up to this many parts.</summary>
    private const int Order = 6;

    /// <summary>Advances z in place, and returns the seconds that are left: none, unless the solution cannot be followed.</summary>
    public static double Advance(in HeldEquations equations, Span<double> z, double seconds)
    {
        var (n, length) = (equations.StateCount, z.Length);
        var size = 2 * n * n + (Order + 2) * length;
        using var scratch = new Scratch(stackalloc double[Scratch.OnStack(size)], size);
        var jacobian = scratch.Take(n * n);
        var factors = scratch.Take(n * n);
        var table = scratch.Take(Order * length);
        var rates = scratch.Take(length);
        var error = scratch.Take(length);
        var h = seconds;
        for (var step = 0; step < MaxSteps; step++)
        {
            equations.Jacobian(z, jacobian);
            equations.Rates(z, rates);
            if (!RowMajor.IsFinite(rates))
            {
                return seconds;
            }

            for (var parts = 1; parts <= Order; parts++)
            {
                var result = table.Slice((parts - 1) * length, length);
                z.CopyTo(result);
                EulerSteps(equations, result, h / parts, parts, jacobian, factors, rates);
                Extrapolate(table, length, parts);
            }

            for (var i = 0; i < length; i++)
            {
                error[i] = table[i] - table[length + i];
            }

            var excess = equations.Excess(table[..length], error);
            if (excess <= 1)
            {
                table[..length].CopyTo(z);
                seconds -= h;
                if (seconds <= 0)
                {
                    return 0;
                }
            }

            h = Math.Min(seconds, h * HeldEquations.StepFactor(excess, Order));
        }

        return seconds;
    }

    private static void EulerSteps(
        in HeldEquations equations, Span<double> z, double h, int count,
        ReadOnlySpan<double> jacobian, Span<double> factors, Span<double> rates)
    {
        var n = equations.StateCount;
        Span<int> pivots = stackalloc int[n];
        for (var i = 0; i < factors.Length; i++)
        {
            factors[i] = -h * jacobian[i];
        }

        RowMajor.AddIdentity(factors, n);
        if (!RowMajor.Factor(factors, pivots))
        {
            z.Fill(double.NaN);
            return;
        }

        for (var k = 0; k < count; k++)
        {
            equations.Rates(z, rates);
            for (var column = 0; column < z.Length; column += n)
            {
                RowMajor.Solve(factors, pivots, rates.Slice(column, n));
            }

            for (var i = 0; i < z.Length; i++)
            {
                z[i] += h * rates[i];
            }
        }
    }

    /// <summary>Neville's scheme in place: after it, row 0 is extrapolated from all results so far and row 1 from all but the first.</summary>
    private static void Extrapolate(Span<double> table, int length, int parts)
    {
        for (var row = parts - 1; row >= 1; row--)
        {
            var weight = (double)row / (parts - row);
            for (var i = 0; i < length; i++)
            {
                var finer = table[row * length + i];
                table[(row - 1) * length + i] = finer + weight * (finer - table[(row - 1) * length + i]);
            }
        }
    }
}
