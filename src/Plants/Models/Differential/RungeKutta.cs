using ControlMesh.Numerics.Matrices;

namespace ControlMesh.Plants.Models.Differential;

/// <summary>Explicit methods, which advance z in place.</summary>
internal static class RungeKutta
{
    /// <summary>Equations that need more steps than this in one sample are taken to be stiff.</summary>
    private const int MaxSteps = 40;

    private const int Stages = 7;

    /// <summary>The rows of the Dormand-Prince 5(4) tableau, one after another. The last gives the result.</summary>
    private static readonly double[] Tableau =
    [
        1.0 / 5,
        3.0 / 40, 9.0 / 40,
        44.0 / 45, -56.0 / 15, 32.0 / 9,
        19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729,
        9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656,
        35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84,
    ];

    /// <summary>The fifth-order weights less the fourth-order ones.</summary>
    private static readonly double[] ErrorWeights = [71.0 / 57600, 0, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525, -1.0 / 40];

    public static void Euler(in HeldEquations equations, Span<double> z, double h)
    {
        using var scratch = new Scratch(stackalloc double[Scratch.OnStack(z.Length)], z.Length);
        var k = scratch.Take(z.Length);
        equations.Rates(z, k);
        AddScaled(z, h, k, z);
    }

    public static void Classical(in HeldEquations equations, Span<double> z, double h)
    {
        using var scratch = new Scratch(stackalloc double[Scratch.OnStack(3 * z.Length)], 3 * z.Length);
        var k = scratch.Take(z.Length);
        var trial = scratch.Take(z.Length);
        var sum = scratch.Take(z.Length);
        equations.Rates(z, sum);
        AddScaled(z, h / 2, sum, trial);
        equations.Rates(trial, k);
        AddScaled(sum, 2, k, sum);
        AddScaled(z, h / 2, k, trial);
        equations.Rates(trial, k);
        AddScaled(sum, 2, k, sum);
        AddScaled(z, h, k, trial);
        equations.Rates(trial, k);
        AddScaled(sum, 1, k, sum);
        AddScaled(z, h / 6, sum, z);
    }

    /// <summary>Advances with error control, and returns the seconds that are left: none, unless the equations are stiff.</summary>
    public static double DormandPrince(in HeldEquations equations, Span<double> z, double seconds)
    {
        var (length, size) = (z.Length, (Stages + 2) * z.Length);
        using var scratch = new Scratch(stackalloc double[Scratch.OnStack(size)], size);
        var k = scratch.Take(Stages * length);
        var trial = scratch.Take(length);
        var error = scratch.Take(length);
        equations.Rates(z, k[..length]);
        var h = seconds;
        for (var step = 0; step < MaxSteps; step++)
        {
            for (int stage = 1, row = 0; stage < Stages; row += stage++)
            {
                var weights = Tableau.AsSpan(row, stage);
                for (var i = 0; i < length; i++)
                {
                    trial[i] = z[i] + h * Weigh(weights, k, i, length);
                }

                equations.Rates(trial, k.Slice(stage * length, length));
            }

            for (var i = 0; i < length; i++)
            {
                error[i] = h * Weigh(ErrorWeights, k, i, length);
            }

            var excess = equations.Excess(trial, error);
            if (excess <= 1)
            {
                trial.CopyTo(z);
                seconds -= h;
                if (seconds <= 0)
                {
                    return 0;
                }

                k[^length..].CopyTo(k);
            }

            h = Math.Min(seconds, h * HeldEquations.StepFactor(excess, 5));
        }

        return seconds;
    }

    private static double Weigh(ReadOnlySpan<double> weights, ReadOnlySpan<double> k, int entry, int length)
    {
        var sum = 0.0;
        for (var stage = 0; stage < weights.Length; stage++)
        {
            sum += weights[stage] * k[stage * length + entry];
        }

        return sum;
    }

    private static void AddScaled(ReadOnlySpan<double> start, double factor, ReadOnlySpan<double> direction, Span<double> result)
    {
        for (var i = 0; i < result.Length; i++)
        {
            result[i] = start[i] + factor * direction[i];
        }
    }
}
