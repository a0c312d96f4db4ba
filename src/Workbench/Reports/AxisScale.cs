namespace ControlMesh.Workbench.Reports;

/// <summary>An axis fitted to its data: where a value lies along it, and which values get ticks.</summary>
internal sealed class AxisScale
{
    /// <summary>Data that spans less than this part of its size is constant but for rounding.</summary>
    private const double Flat = 1e-9;

    private static readonly double[] RoundSteps = [1, 2, 5, 10];

    private readonly double _low;
    private readonly double _high;

    /// <param name="axis">The axis.</param>
    /// <param name="values">Everything that it must show.</param>
    /// <param name="margin">The part of the data's span that is left free at each end.</param>
    public AxisScale(Axis axis, IEnumerable<double> values, double margin = 0)
    {
        Axis = axis;
        if (axis.Range is { } range && axis.Warp(range.Low) < axis.Warp(range.High))
        {
            values = [range.Low, range.High];
            margin = 0;
        }

        var low = double.PositiveInfinity;
        var high = double.NegativeInfinity;
        foreach (var value in values.Select(axis.Warp).Where(double.IsFinite))
        {
            low = Math.Min(low, value);
            high = Math.Max(high, value);
        }

        (low, high) = low > high ? (0, 1) : (low, high);
        var size = Math.Max(Math.Abs(low), Math.Abs(high));
        var free = size switch
        {
            < 1e-300 => 1,
            _ when high - low > Flat * size => margin * (high - low),
            _ => 0.05 * size,
        };
        _low = low - free;
        _high = high + free;
    }

    public Axis Axis { get; }

    /// <summary>0 at the low end and 1 at the high end.</summary>
    public double Fraction(double value) => (Axis.Warp(value) - _low) / (_high - _low);

    /// <summary>Round values inside the span, at most about <paramref name="most"/> of them.</summary>
    public List<(double Fraction, string Text)> Ticks(int most)
    {
        var values = Axis.Log switch
        {
            false => Even(_low, _high, most),
            true when _high - _low < 1 => Even(Math.Pow(10, _low), Math.Pow(10, _high), most),
            true => Decades(most),
        };
        return [.. values.Select(value => (Fraction(value), HtmlPage.Number(value, 12)))
            .Where(tick => tick.Item1 is > -Flat and < 1 + Flat)];
    }

    private static IEnumerable<double> Even(double low, double high, int most)
    {
        var least = (high - low) / most;
        var decade = Math.Pow(10, Math.Floor(Math.Log10(least)));
        var step = decade * RoundSteps.FirstOrDefault(round => round * decade >= least, 10);
        return Enumerable.Range(0, most + 2).Select(i => (Math.Floor(low / step) + i) * step);
    }

    private IEnumerable<double> Decades(int most)
    {
        var stride = (int)Math.Ceiling((_high - _low) / most);
        var first = (int)Math.Floor(_low / stride) * stride;
        var within = 3 * (_high - _low) <= most + 2 ? RoundSteps[..3] : RoundSteps[..1];
        return Enumerable.Range(0, most + 2)
            .SelectMany(i => within.Select(round => round * Math.Pow(10, first + i * stride)));
    }
}
