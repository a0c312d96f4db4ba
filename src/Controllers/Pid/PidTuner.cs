using System.Numerics;
using ControlMesh.Plants;
using MathNet.Numerics.LinearAlgebra;

namespace ControlMesh.Controllers.Pid;

/// <summary>A set of loops, and how it fares on the linear model.</summary>
/// <param name="Pairs">The loops, with their gains.</param>
/// <param name="IsStable">Whether the closed loop is stable.</param>
/// <param name="Peak">The largest sensitivity of any loop while the others are closed.</param>
/// <param name="HasIntegrity">Whether each tuned loop is also robust alone, as it is while the others saturate.</param>
internal sealed record Tuning(Pairing[] Pairs, bool IsStable, double Peak, bool HasIntegrity)
{
    /// <summary>The usual bound on Ms: a gain margin of 2 and a phase margin of 29°.</summary>
    public const double RobustPeak = 2;

    /// <summary>Less is better, and every tuning that is good enough ties.</summary>
    public (bool, double, bool) Demerit => (!IsStable, Math.Max(RobustPeak, Math.Round(Peak, 1)), !HasIntegrity);

    public bool IsGood => Demerit == (false, RobustPeak, false);
}

/// <summary>
/// Tunes loops one after another, each on the plant with the earlier ones closed, and then checks them all together.
/// A model is never right at high frequency, so each is tuned for a plant with extra dead time. More of it detunes them all.
/// </summary>
internal sealed class PidTuner(ProcessSetup process, AntiWindup form)
{
    /// <summary>The extra dead time as a share of a path's response time. It makes a loop about ten times as quick as its plant.</summary>
    private const double UnmodelledShare = 0.05;

    /// <summary>The least extra dead time in samples, for a late write and a sensor's filter.</summary>
    private const double LeastUnmodelled = 2;

    /// <summary>An error of a twentieth of the output's range may move the input over the whole of its own, and no smaller one.</summary>
    private const double MaxScaledGain = 20;

    /// <summary>How many pairings are tried before the best so far is taken.</summary>
    private const int MaxPairings = 4;

    /// <summary>Multiples of the extra dead time, tried in turn.</summary>
    private static readonly double[] Cautions = [1, 1.6, 2.5, 4, 6.4, 10, 16, 32, 64, 256];

    /// <summary>The same for an unstable plant, which needs a quick loop.</summary>
    private static readonly double[] UnstableCautions = [1, 0, 2.5];

    private readonly FrequencyResponse _response = new(process);

    /// <summary>Chooses the pairs and tunes them. Null when no input has any effect on a controlled output.</summary>
    public Tuning? PairAndTune() => Best(RelativeGains.Rank(process, _response).Take(MaxPairings).Select(Tune));

    /// <summary>Tunes the pairs that have no gains. Null when one of them has no effect on its output.</summary>
    public Tuning? Tune(Pairing[] pairs)
    {
        var plant = Plant(pairs);
        return pairs.All(pair => pair.Gains is not null)
            ? Assess(pairs, plant, pairs)
            : Best((_response.UnstablePoles > 0 ? UnstableCautions : Cautions).Select(caution => Tune(pairs, plant, caution)));
    }

    /// <summary>PI gains for an override, which must be much quicker than the loop that it overrules.</summary>
    public PidGains? TuneOverride(int output, int input)
    {
        var path = _response.Path(output, input);
        var delay = Math.Max(LeastUnmodelled, UnmodelledShare / 10 * _response.ResponseTime(path));
        var search =
            new LoopSearch(_response, Delayed(path, delay), _response.UnstablePoles, AntiWindup.ExternalReset, MaxGain(output, input));
        return search.Run(derivative: false) is { UnstablePoles: 0 } found ? found.Gains : null;
    }

    /// <summary>How far an input can move an output, in units of the input's scale.</summary>
    public double Effect(int output, int input) => _response.Gains[0][output, input].Magnitude * process.Inputs[input].Scale;

    private static Tuning? Best(IEnumerable<Tuning?> candidates)
    {
        Tuning? best = null;
        foreach (var candidate in candidates.OfType<Tuning>())
        {
            best = best is null || candidate.Demerit.CompareTo(best.Demerit) < 0 ? candidate : best;
            if (best.IsGood)
            {
                break;
            }
        }

        return best;
    }

    private Tuning? Tune(Pairing[] given, Matrix<Complex>[] plant, double caution)
    {
        var pairs = given.ToArray();
        for (var i = 0; i < pairs.Length; i++)
        {
            if (pairs[i] is not { Gains: null, Output: var output, Input: var input })
            {
                continue;
            }

            // An input that moves slowly lags like a dead time.
            var slewing = UnmodelledShare * process.Inputs[input].HardLimits.Width / process.Inputs[input].MaxMove;
            var delay = Math.Max(LeastUnmodelled, UnmodelledShare * _response.ResponseTime(_response.Path(output, input)));
            var (path, unstable) = Close(pairs, plant, i);
            path = Delayed(path, caution * (double.IsFinite(slewing) ? Math.Max(delay, slewing) : delay));
            if (new LoopSearch(_response, path, unstable, form, MaxGain(output, input)).Run() is not { } found)
            {
                return null;
            }

            pairs[i] = pairs[i] with { Gains = found.Gains };
        }

        return Assess(pairs, plant, given);
    }

    private Tuning Assess(Pairing[] pairs, Matrix<Complex>[] plant, Pairing[] given)
    {
        var determinants = new Complex[plant.Length];
        var peak = 0.0;
        for (var k = 0; k < plant.Length; k++)
        {
            var factors = ReturnDifference(pairs, plant, k).LU();
            determinants[k] = Direction(factors.Determinant);
            peak = Math.Max(peak, factors.Inverse().Diagonal().Max(sensitivity => sensitivity.Magnitude));
        }

        bool IsRobustAlone(int i)
        {
            Complex[] alone = [.. plant.Select((gain, k) => 1 + gain[i, i] * pairs[i].Gains!.Value.Response(_response.Differences[k]))];
            return FrequencyResponse.PolesMovedInside(alone) == 0 && alone.All(value => value.Magnitude * Tuning.RobustPeak >= 1);
        }

        var integrity =
            _response.UnstablePoles > 0 || Enumerable.Range(0, pairs.Length).Where(i => given[i].Gains is null).All(IsRobustAlone);
        return new Tuning(pairs, FrequencyResponse.PolesMovedInside(determinants) == _response.UnstablePoles, peak, integrity);
    }

    /// <summary>The path of one open loop, [(I + G·K)⁻¹·G]ᵢᵢ, and the unstable poles, while those with gains are closed.</summary>
    private (Complex[] Path, int UnstablePoles) Close(Pairing[] pairs, Matrix<Complex>[] plant, int loop)
    {
        var (path, determinants) = (new Complex[plant.Length], new Complex[plant.Length]);
        for (var k = 0; k < plant.Length; k++)
        {
            var factors = ReturnDifference(pairs, plant, k).LU();
            (path[k], determinants[k]) = (factors.Solve(plant[k].Column(loop))[loop], Direction(factors.Determinant));
        }

        return (path, _response.UnstablePoles - FrequencyResponse.PolesMovedInside(determinants));
    }

    private static Complex Direction(Complex value) => value / value.Magnitude;

    /// <summary>I + G·K at frequency k.</summary>
    private Matrix<Complex> ReturnDifference(Pairing[] pairs, Matrix<Complex>[] plant, int k)
    {
        var laws = Array.ConvertAll(pairs, pair => pair.Gains?.Response(_response.Differences[k]) ?? 0);
        return Matrix<Complex>.Build.Dense(pairs.Length, pairs.Length, (i, j) => plant[k][i, j] * laws[j] + (i == j ? 1 : 0));
    }

    /// <summary>The paired rows and columns of G, seen through the decouplers: G·(I − D)⁻¹.</summary>
    private Matrix<Complex>[] Plant(Pairing[] pairs) => [.. _response.Gains.Select((gain, k) =>
    {
        var paired = Matrix<Complex>.Build.Dense(pairs.Length, pairs.Length, (i, j) => gain[pairs[i].Output, pairs[j].Input]);
        return pairs.All(pair => pair.Source.Decoupler.Count == 0)
            ? paired
            : paired * Matrix<Complex>.Build.Dense(pairs.Length, pairs.Length, (i, j) =>
                i == j ? 1 : -pairs[i].Source.Decoupler.GetValueOrDefault(pairs[j].Source.Input) * _response.Delay(k, j < i ? 0 : 1)).Inverse();
    })];

    private Complex[] Delayed(Complex[] path, double samples) =>
        [.. path.Select((gain, k) => gain * _response.Delay(k, Math.Round(samples)))];

    private double MaxGain(int output, int input) => double.IsFinite(process.Outputs[output].Range.Width)
        ? MaxScaledGain * process.Inputs[input].HardLimits.Width / process.Outputs[output].Scale
        : double.PositiveInfinity;
}
