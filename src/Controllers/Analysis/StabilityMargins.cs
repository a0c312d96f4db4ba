namespace ControlMesh.Controllers.Analysis;

/// <summary>How much of a change, made to all inputs alike, brings a stable loop to the edge. Infinite when none was found.</summary>
/// <param name="Gain">The factor above 1.</param>
/// <param name="LowGain">The factor below 1, or 0 when less gain is always stable.</param>
/// <param name="Delay">The added dead time, in samples.</param>
/// <param name="Period">The period of the oscillation with that dead time, in samples.</param>
/// <param name="Sensitivity">The sensitivity, by frequency in radians per sample.</param>
internal sealed record StabilityMargins(
    double Gain, double LowGain, double Delay, double Period, IReadOnlyList<(double Frequency, double Gain)> Sensitivity)
{
    private const double MaxGain = 1e4, LeastGain = 0.02;

    /// <summary>A margin is bisected to this share of itself.</summary>
    private const double Resolution = 5e-4;

    /// <summary>In degrees.</summary>
    public double Phase => double.IsFinite(Delay) ? 360 * Delay / Period : double.PositiveInfinity;

    public double Ms => Sensitivity.Max(point => point.Gain);

    /// <summary>The margins, or null when the loop is unstable as it is.</summary>
    /// <param name="loop">The loop.</param>
    /// <param name="settling">The samples in which its plant settles. Five times as much delay counts as any.</param>
    public static StabilityMargins? Of(IProbedLoop loop, int settling)
    {
        if (!loop.IsStable(Insertion.None))
        {
            return null;
        }

        var gain = Edge(factor => loop.IsStable(new(factor, 0)), 1, 1.5, 1.5, MaxGain);
        var cut = Edge(divisor => loop.IsStable(new(1 / divisor, 0)), 1, 2, 2, 1 / LeastGain);
        var delay = Edge(samples => loop.IsStable(new(1, samples)), 0, 0.5, 1.5, 5 * settling);
        return new(gain, 1 / cut, delay, double.IsFinite(delay) ? loop.Oscillation(new(1, delay)) : double.PositiveInfinity,
            loop.Sensitivity());
    }

    /// <summary>Steps up by a ratio from the first value to try, until the loop is unstable, and then bisects.</summary>
    private static double Edge(Func<double, bool> isStable, double stable, double tried, double ratio, double most)
    {
        const int MaxBisections = 20;
        for (; isStable(tried); (stable, tried) = (tried, tried * ratio))
        {
            if (tried > most)
            {
                return double.PositiveInfinity;
            }
        }

        for (var step = 0; step < MaxBisections && tried - stable > Resolution * tried; step++)
        {
            var middle = (stable + tried) / 2;
            (stable, tried) = isStable(middle) ? (middle, tried) : (stable, middle);
        }

        return stable;
    }
}
