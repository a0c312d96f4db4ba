namespace ControlMesh.Workbench.Reports;

/// <summary>
/// Series against a shared axis, usually time. A NaN is a gap. The lists are not copied, and may be very long.
/// </summary>
internal sealed class LinePlot(string title, Axis x, Axis y)
{
    private const int Colours = 7;

    private readonly List<Trace> _traces = [];
    private readonly List<(string Name, double Value)> _limits = [];
    private readonly List<(string Name, double From, double To)> _bands = [];
    private readonly List<(string Name, double X, double Y)> _markers = [];

    public string Title => title;

    /// <summary>Of the frame, in a drawing 920 wide.</summary>
    public double Height { get; init; } = 220;

    /// <summary>
    /// Joins the points. Series are coloured in turn, unless a <paramref name="colour"/> from 0 ties one to others.
    /// </summary>
    public LinePlot Line(
        string name, IReadOnlyList<double> xs, IReadOnlyList<double> ys, bool dashed = false, int? colour = null) =>
        With(_traces, new Trace(name, xs, ys, Held: false, dashed, colour ?? _traces.Count));

    /// <summary>Like <see cref="Line"/>, but each value holds until the next point.</summary>
    public LinePlot Step(
        string name, IReadOnlyList<double> xs, IReadOnlyList<double> ys, bool dashed = false, int? colour = null) =>
        With(_traces, new Trace(name, xs, ys, Held: true, dashed, colour ?? _traces.Count));

    /// <summary>A level line. An infinite one is left out.</summary>
    public LinePlot Limit(string name, double value) => With(_limits, (name, value));

    /// <summary>Shades a stretch of the horizontal axis, such as a fault. Its end may be infinite.</summary>
    public LinePlot Band(string name, double from, double to) => With(_bands, (name, from, to));

    public LinePlot Marker(string name, double atX, double atY) => With(_markers, (name, atX, atY));

    public Markup Draw()
    {
        var across = _traces.SelectMany(trace => trace.Xs).Concat(_markers.Select(marker => marker.X));
        var up = _traces.SelectMany(trace => trace.Ys)
            .Concat(_limits.Select(limit => limit.Value))
            .Concat(_markers.Select(marker => marker.Y));
        var frame = new PlotFrame(
            new AxisScale(x, across), new AxisScale(y, up, margin: 0.07), Height, rightMargin: 28);

        var content = new Markup();
        var legend = new Markup();
        var labels = new Markup();
        DrawBands(frame, content, labels);
        foreach (var trace in _traces)
        {
            var style = new Markup()
                .Add($"class='trace{(trace.Dashed ? " dashed" : "")}' style='stroke:var(--s{trace.Colour % Colours})'");
            content.Add($"<path {style} d='{TracePath.Of(trace, frame)}'/>\n");
            legend.Add($"<span><svg width='26' height='9'><path {style} d='M1 4h24'/></svg>{trace.Name}</span>");
        }

        foreach (var (name, down) in _limits.Select(limit => (limit.Name, Down: frame.Y(limit.Value)))
            .Where(limit => !double.IsNaN(limit.Down)))
        {
            content.Add($"<path class='limit' d='M0 {down}H{frame.Width}'/>");
            labels.Add(
                $"<text class='label' x='{frame.Width - 5}' y='{(down < 18 ? down + 14 : down - 4)}' text-anchor='end'>{name}</text>");
        }

        _markers.ForEach(marker => labels.Add($"{frame.Marker(marker.Name, marker.X, marker.Y)}"));
        return new Markup().Add($"<div class='legend'>{legend}</div>{frame.Draw(title, content.Add($"{labels}"))}");
    }

    /// <summary>A band's name is written on it where there is room, and always shows under the pointer.</summary>
    private void DrawBands(PlotFrame frame, Markup content, Markup labels)
    {
        const double LetterWidth = 7;
        var freeFrom = new double[2];
        foreach (var (name, from, to) in _bands.OrderBy(band => band.From))
        {
            var left = double.IsNaN(frame.X(from)) ? 0 : Math.Max(0, frame.X(from));
            var right = double.IsNaN(frame.X(to)) ? frame.Width : frame.X(to);
            content.Add(
                $"<rect class='band' x='{left}' width='{Math.Max(1, right - left)}' height='{frame.Height}'><title>{name}</title></rect>");
            if (Array.FindIndex(freeFrom, free => free <= left) is >= 0 and var line)
            {
                labels.Add($"<text class='label' x='{left + 3}' y='{14 + 15 * line}'>{name}</text>");
                freeFrom[line] = left + LetterWidth * (name.Length + 1);
            }
        }
    }

    private LinePlot With<T>(List<T> list, T item)
    {
        list.Add(item);
        return this;
    }
}
