namespace ControlMesh.Workbench.Reports;

/// <summary>
/// The rectangle that data is drawn in, with its two axes around it. Lengths are in the drawing's own pixels.
/// </summary>
internal sealed class PlotFrame(AxisScale x, AxisScale y, double height, double rightMargin)
{
    public const double Left = 84;
    public const double Top = 10;
    public const double FullWidth = 920;
    private const double BottomMargin = 44;

    /// <summary>
    /// Browsers drop a path with huge coordinates, so a point further out than this many frames is drawn nearer.
    /// </summary>
    private const double FarOutside = 100;

    public double Width => FullWidth - Left - rightMargin;

    public double Height => height;

    /// <summary>From the frame's left edge.</summary>
    public double X(double value) => Math.Clamp(x.Fraction(value), -FarOutside, FarOutside) * Width;

    /// <summary>From the frame's top edge.</summary>
    public double Y(double value) => (1 - Math.Clamp(y.Fraction(value), -FarOutside, FarOutside)) * Height;

    /// <summary>A labelled point, for the content.</summary>
    public Markup Marker(string name, double atX, double atY)
    {
        var across = X(atX);
        var down = Y(atY);
        var (offset, anchor) = across > 0.8 * Width ? (-9, "end") : (9, "start");
        return double.IsNaN(across + down) ? new Markup() : new Markup()
            .Add($"<circle class='marker' cx='{across}' cy='{down}' r='4'/>")
            .Add(
                $"<text class='label' x='{across + offset}' y='{Math.Max(down - 7, 14)}' text-anchor='{anchor}'>{name}</text>");
    }

    /// <param name="title">For readers who cannot see it.</param>
    /// <param name="content">Drawn from the frame's corner, and cut off at its edges.</param>
    /// <param name="beside">Drawn from the same corner, and not cut off.</param>
    public Markup Draw(string title, Markup content, Markup? beside = null)
    {
        var svg = new Markup()
            .Add(
                $"<svg class='plot' role='img' aria-label='{title}' viewBox='{-Left} {-Top} {FullWidth} {Top + Height + BottomMargin}'>");
        foreach (var (fraction, text) in x.Ticks(10))
        {
            svg.Add($"<path class='grid' d='M{fraction * Width} 0v{Height + 4}'/>")
                .Add($"<text x='{fraction * Width}' y='{Height + 18}' text-anchor='middle'>{text}</text>");
        }

        foreach (var (fraction, text) in y.Ticks(Math.Max(5, (int)Height / 36)))
        {
            var down = (1 - fraction) * Height;
            svg.Add(
                $"<path class='grid' d='M-4 {down}H{Width}'/><text x='-7' y='{down + 4}' text-anchor='end'>{text}</text>");
        }

        return svg
            .Add($"<text x='{Width / 2}' y='{Height + 38}' text-anchor='middle'>{x.Axis.Label}</text>")
            .Add(
                $"<text transform='translate({14 - Left} {Height / 2})rotate(-90)' text-anchor='middle'>{y.Axis.Label}</text>\n")
            .Add($"<svg width='{Width}' height='{Height}'>{content}</svg>")
            .Add($"<rect class='frame' width='{Width}' height='{Height}'/>{beside}</svg>");
    }
}
