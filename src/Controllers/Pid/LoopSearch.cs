using System.Numerics;

namespace ControlMesh.Controllers.Pid;

/// <summary>
/// Tunes one loop on any frequency response: the most integral action, and so the least integrated error after a load step,
/// that keeps the peaks of sensitivity and complementary sensitivity within bounds (after Åström, Panagopoulos and Hägglund, 1998).
/// </summary>
/// <param name="response">The frequencies.</param>
/// <param name="path">The plant as this loop sees it.</param>
/// <param name="unstablePoles">The poles outside the contour while this loop is open.</param>
/// <param name="form">The form of the law.</param>
/// <param name="maxGain">The largest size of Kp that is wanted.</param>
internal sealed class LoopSearch(FrequencyResponse response, Complex[] path, int unstablePoles, AntiWindup form, double maxGain)
{
    /// <summary>Ms: a gain margin of at least 2.7 and a phase margin of at least 36°.</summary>
    private const double SensitivityBound = 1.6;

    /// <summary>Mt: keeps a loop around a slow lag or an integrator near critical damping.</summary>
    private const double ComplementaryBound = 1.25;

    /// <summary>A derivative amplifies noise, so it must multiply the integral action by this much to be used.</summary>
    private const double DerivativeWorth = 2.5;

    /// <summary>A loop that meets the bounds only by crawling, as around a double integrator, gives way to one this much quicker.</summary>
    private const double WorthAnAllowance = 6;

    /// <summary>A loop that is this much slower than a good one has less integral action, whatever its shape.</summary>
    private const double FarSlower = 50;

    /// <summary>Multiples of the bounds, tried in turn. An unstable plant with dead time cannot meet the first.</summary>
    private static readonly double[] Allowances = [1, 1.2, 1.6, 2.5, 5, 20];

    /// <summary>Ti and Td in units of 1/ω at crossover.</summary>
    private static readonly double[] IntegralTimes = [0.03, 0.06, 0.1, 0.15, 0.22, 0.33, 0.5, 0.7, 1, 1.4, 2, 2.8, 4, 5.6, 8, 14, 30];
    private static readonly double[] DerivativeTimes = [0.25, 0.5, 1, 1.6, 2.5, 4];

    private readonly Complex[] _returnDifference = new Complex[path.Length];

    /// <summary>The loop that leaves the fewest unstable poles; null when the path has no gain.</summary>
    public Candidate? Run(bool derivative = true)
    {
        Candidate? best = null;
        foreach (var allowance in Allowances)
        {
            var found = Search([0], allowance, null);
            found = derivative ? Search(DerivativeTimes, allowance, found) : found;
            if (best is { UnstablePoles: 0 })
            {
                return found is { UnstablePoles: 0 } && found.Crossover > WorthAnAllowance * best.Crossover ? found : best;
            }

            best = best is null || found?.UnstablePoles < best.UnstablePoles ? found : best;
            if (best is { UnstablePoles: 0 } && WorthAnAllowance * WorthAnAllowance * best.Crossover * response.ResponseTime(path) > 1)
            {
                break;
            }
        }

        return best;
    }

    private static double SquaredSize(Complex value) => value.Real * value.Real + value.Imaginary * value.Imaginary;

    private Candidate? Search(double[] derivativeTimes, double allowance, Candidate? best)
    {
        // A loop that is much slower than an unstable pole cannot move it.
        var slowest = Math.Max(FrequencyResponse.SlowestCrossover, unstablePoles > 0 && allowance > 1 ? response.SlowestUnstable / 4 : 0);
        var toBeat = best is null ? 0 : DerivativeWorth * Math.Abs(best.Gains.Ki);
        for (var k = path.Length - 2; response.Frequencies[k] >= slowest; k--)
        {
            var omega = response.Frequencies[k];
            if (best is { UnstablePoles: 0 } && omega < best.Crossover / FarSlower)
            {
                break;
            }

            var mayStabilise = best is null || (best.UnstablePoles > 0 && omega > response.SlowestUnstable / 4);
            foreach (var td in derivativeTimes)
            {
                foreach (var ti in IntegralTimes)
                {
                    var shape = new PidGains(1, ti / omega, td / omega, td / omega / PidGains.DerivativeGain, form);
                    var loop = shape.Response(response.Differences[k]) * path[k];

                    // At crossover a robust loop lags by between 0° and 180°, which fixes the sign.
                    var gains = shape with { Kp = (loop.Imaginary < 0 ? 1 : -1) / Math.Sqrt(SquaredSize(loop)) };
                    var better = Math.Abs(gains.Ki) > toBeat;
                    if (!double.IsNormal(gains.Kp) || (Math.Abs(gains.Kp) > maxGain * allowance * allowance && unstablePoles == 0)
                        || !(better || mayStabilise) || !IsWithinBounds(gains, k, allowance))
                    {
                        continue;
                    }

                    var left = unstablePoles - FrequencyResponse.PolesMovedInside(_returnDifference);
                    if (left >= 0 && (best is null || left < best.UnstablePoles || (left == best.UnstablePoles && better)))
                    {
                        (best, toBeat) = (new Candidate(gains, omega, left), Math.Abs(gains.Ki));
                        mayStabilise &= left > 0;
                    }
                }
            }
        }

        return best;
    }

    /// <summary>Starts at crossover, where most candidates fail.</summary>
    private bool IsWithinBounds(PidGains gains, int crossover, double allowance)
    {
        var (ms, mt) = (Math.Pow(SensitivityBound * allowance, 2), Math.Pow(ComplementaryBound * allowance, 2));
        for (var step = 0; step < path.Length; step++)
        {
            var k = (crossover + step) % path.Length;
            var loop = gains.Response(response.Differences[k]) * path[k];
            _returnDifference[k] = 1 + loop;
            var distance = SquaredSize(_returnDifference[k]);
            if (!(ms * distance >= 1 && mt * distance >= SquaredSize(loop)))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Gains, with their crossover in radians per sample and the unstable poles that they leave.</summary>
    public sealed record Candidate(PidGains Gains, double Crossover, int UnstablePoles);
}
