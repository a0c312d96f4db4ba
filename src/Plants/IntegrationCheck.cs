using ControlMesh.Numerics.Matrices;
using ControlMesh.Plants.Models;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Plants;

/// <summary>Finds out, before a loop starts, whether its model can be advanced over one period in the way that was asked for.</summary>
internal static class IntegrationCheck
{
    /// <summary>Growth is compared over 2^8 samples, which is long enough for a pole just outside the unit circle to show.</summary>
    private const int Squarings = 8;

    /// <summary>How much further than the true motion a fixed step may carry a deviation over those samples.</summary>
    private const double MaxExcessGrowth = 1e6;

    /// <summary>A state that moves by less than this share of its size in one sample is at rest.</summary>
    private const double Rest = 1e-9;

    /// <summary>A lost mode changes the sums of the poles and of their squares by about one, and a sound integration by about 1e-7.</summary>
    private const double PoleTolerance = 1e-2;

    /// <exception cref="SetupException">The integration fails at the operating point, or a fixed step is unstable where the process is
    /// not.</exception>
    public static ProcessSetup Verify(ProcessSetup process)
    {
        var (next, a) = StepFromPoint(process.Sampled, process.Point);
        if (!RowMajor.IsFinite(next) || !RowMajor.IsFinite(a) || LosesAMode(process, next, a))
        {
            throw new SetupException(
                $"The model cannot be integrated over {Durations.Format(process.Period)} from its operating point.",
                "Use a shorter period, or remove its fastest oscillations and sharpest switches.");
        }

        if (process.Integration != Integration.Accurate)
        {
            var accurate = LinearModel.Of(process.Model.Sample(process.Period, process.Point), process.Point);
            var allowed = MaxExcessGrowth * Math.Max(1, Growth(accurate.A.ToArray(), next.Length));
            if (double.IsFinite(allowed) && !(Growth(a, next.Length) <= allowed))
            {
                throw new SetupException(
                    $"The model is too stiff for one step per {Durations.Format(process.Period)}: the integration would be unstable.",
                    "Use 'integration: accurate', or a shorter period.")
                { Key = "integration" };
            }
        }

        return process;
    }

    /// <summary>
    /// An implicit method damps an oscillation that is far too fast to follow, even one that the process does not damp. At rest that
    /// shows, because the step must then have the poles of the linearisation, which is sampled exactly.
    /// </summary>
    private static bool LosesAMode(ProcessSetup process, double[] next, double[] a)
    {
        var n = next.Length;
        if (process.Integration != Integration.Accurate
            || next.Zip(process.Point.State).Any(pair => Math.Abs(pair.First - pair.Second) > Rest * (1 + Math.Abs(pair.Second))))
        {
            return false;
        }

        double[] Traces(double[] m) => [m.Where((_, k) => k / n == k % n).Sum(), m.Select((value, k) => value * m[k % n * n + k / n]).Sum()];

        return Traces(a).Zip(Traces(process.Linear.A.ToArray())).Any(
            pair => Math.Abs(pair.First - pair.Second) > PoleTolerance * (1 + Math.Abs(pair.Second)));
    }

    private static (double[] Next, double[] A) StepFromPoint(SampledModel model, OperatingPoint point)
    {
        var (n, m) = (model.StateCount, model.Taps.Length);
        var (w, next, a) = (new double[m], new double[n], new double[n * n]);
        model.Gather(Series.Constant(point.Inputs.AsSpan()), Series.Constant(point.Disturbances.AsSpan()), w);
        model.Step(point.State.AsSpan(), w, next, a, new double[n * m]);
        return (next, a);
    }

    /// <summary>The largest entry of a high power of the transition matrix.</summary>
    private static double Growth(double[] a, int n)
    {
        for (var k = 0; k < Squarings; k++)
        {
            var square = new double[n * n];
            RowMajor.Multiply(a, a, n, n, n, square);
            a = square;
        }

        return a.Aggregate(0.0, (largest, value) => Math.Max(largest, Math.Abs(value)));
    }
}
