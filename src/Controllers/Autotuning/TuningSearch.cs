using ControlMesh.Numerics.Optimisation;

namespace ControlMesh.Controllers.Autotuning;

/// <summary>Minimises an objective over a rung's stable tunings with Ms at most a bound. The problem is not convex, so it tries several starts.</summary>
internal sealed class TuningSearch(
    RungFamily family, TuningCriteria criteria, Objective objective, double maxMs, CancellationToken stop = default)
{
    /// <summary>The search stays this share below the bound, which rounding the tuning to five digits cannot use up.</summary>
    private const double Allowance = 2e-4;

    /// <summary>A 1 % excess of Ms costs as much as this many per cent of the objective: at first, and where that is not enough.</summary>
    private const double Penalty = 10, StrictPenalty = 1000;

    /// <summary>An optimum often has several equal peaks, where Ms has a corner. The peak in each band is a smooth constraint of its own.</summary>
    private const int Bands = 16, BandsPerDecade = 4;

    /// <summary>Starts nearer to each other than this many decades in every parameter would end at the same tuning.</summary>
    private const double Distinct = 1.5;

    /// <summary>The best tuning. Where none meets the bound, the one nearest to it. Null when none is stable.</summary>
    public double[]? Run(IProgress<double>? progress = null)
    {
        var bounds = family.Bounds;
        var optimiser = new SequentialQp(Evaluate, [.. bounds.Select(bound => bound.Low)], [.. bounds.Select(bound => bound.High)]);
        var (scattered, runs) = family.IsQuick ? (16 * bounds.Count, 5) : (4 * bounds.Count, 4);
        var known = family.Starts.Select(x => x.Zip(bounds, (value, bound) => bound.Clamp(value)).ToArray()).ToList();
        var starts = new List<Iterate>();
        var tried = known.Concat(Scatter(known, scattered)).Select(optimiser.At).OfType<Iterate>().ToList();

        // Bold starts that break the bound and cautious ones that keep it lie in different basins, so they take turns.
        foreach (var start in tried.OrderBy(start => start.Merit(1)).Zip(tried.OrderBy(start => start.Merit(StrictPenalty)))
            .SelectMany(pair => new[] { pair.First, pair.Second }))
        {
            if (starts.Count < runs
                && starts.TrueForAll(other => other.X.Zip(start.X).Any(pair => Math.Abs(pair.First - pair.Second) > Distinct)))
            {
                starts.Add(start);
            }
        }

        var ends = new List<Iterate>();
        foreach (var start in starts)
        {
            progress?.Report((ends.Count + 0.5) / (starts.Count + 0.5));
            var end = optimiser.Minimise(start, Penalty);
            ends.Add(end.Violation > Allowance / 4 ? optimiser.Minimise(end, StrictPenalty) : end);
        }

        return ends.MinBy(end => end.Merit(StrictPenalty))?.X;
    }

    /// <summary>Points around the known starts, the same on every run.</summary>
    private IEnumerable<double[]> Scatter(List<double[]> centres, int count)
    {
        const double Decades = 1.5;
        var random = new Random(1);
        return Enumerable.Range(0, count).Select(i =>
            centres[i % centres.Count].Zip(family.Bounds, (value, bound) => bound.Clamp(value + Decades * (2 * random.NextDouble() - 1)))
                .ToArray());
    }

    /// <summary>The logarithms of the objective, and of each band's peak over the bound.</summary>
    private double[]? Evaluate(double[] x)
    {
        stop.ThrowIfCancellationRequested();
        if (Score.Of(criteria, family.Law(x)) is not { } score)
        {
            return null;
        }

        var peaks = new double[Bands];
        foreach (var (frequency, gain) in score.Sensitivity)
        {
            var band = (int)Math.Min(Bands - 1, BandsPerDecade * Math.Log10(Math.PI / frequency));
            peaks[band] = Math.Max(peaks[band], gain);
        }

        const double Negligible = 1e-3;
        return [Math.Log(score.Value(objective)), .. peaks.Select(peak => Math.Log(Math.Max(peak, Negligible) / maxMs) + Allowance)];
    }
}
