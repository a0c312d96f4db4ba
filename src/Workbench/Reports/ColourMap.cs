using ControlMesh.Plants;

namespace ControlMesh.Workbench.Reports;

/// <summary>A value over a grid, as colours with a colour bar. A NaN cell is blank.</summary>
/// <param name="title">The caption.</param>
/// <param name="x">The horizontal axis.</param>
/// <param name="xs">The cells' centres along it, rising. They need not be evenly spaced.</param>
/// <param name="y">The vertical axis.</param>
/// <param name="ys">The cells' centres along it, rising.</param>
/// <param name="colour">What the colour measures. Values beyond its range take the colour of that end.</param>
/// <param name="value">The value at xs[i], ys[j].</param>
internal sealed class ColourMap(
    string title,
    Axis x,
    IReadOnlyList<double> xs,
    Axis y,
    IReadOnlyList<double> ys,
    Axis colour,
    Func<int, int, double> value)
{
    /// <summary>Few enough that their edges read as contours, and that the picture compresses well.</summary>
    private const int Shades = 32;
    private const int Pixels = 400;
    private const double Height = 420;
    private const double BarGap = 16;
    private const double BarWidth = 16;

    /// <summary>
    /// Dark blue through green to yellow: lightness rises all the way, so the order survives colour blindness and grey
    /// print.
    /// </summary>
    private static readonly byte[][] Ramp =
        [[62, 20, 104], [52, 88, 148], [30, 146, 142], [98, 198, 96], [250, 230, 48]];

    private readonly List<(string Name, double X, double Y)> _markers = [];

    public string Title => title;

    public ColourMap Marker(string name, double atX, double atY)
    {
        _markers.Add((name, atX, atY));
        return this;
    }

    public Markup Draw()
    {
        var across = CellScale(x, xs);
        var up = CellScale(y, ys);
        var shade = new AxisScale(
            colour, Enumerable.Range(0, xs.Count * ys.Count).Select(cell => value(cell % xs.Count, cell / xs.Count)));
        var frame = new PlotFrame(across, up, Height, rightMargin: 124);

        var columns = NearestCells(across, xs);
        var rows = NearestCells(up, ys);
        var cells = Picture(
            Pixels, Pixels, (column, row) => shade.Fraction(value(columns[column], rows[Pixels - 1 - row])));
        var content = new Markup()
            .Add($"<image width='{frame.Width}' height='{Height}' preserveAspectRatio='none' href='{cells}'/>");
        _markers.ForEach(marker => content.Add($"{frame.Marker(marker.Name, marker.X, marker.Y)}"));
        return frame.Draw(title, content, Bar(shade, frame.Width + BarGap));
    }

    private Markup Bar(AxisScale shade, double left)
    {
        var picture = Picture(1, Shades, (_, row) => 1 - (row + 0.5) / Shades);
        var bar = new Markup().Add(
            $"<image x='{left}' width='{BarWidth}' height='{Height}' preserveAspectRatio='none' href='{picture}'/>");
        foreach (var (fraction, text) in shade.Ticks(8))
        {
            var down = (1 - fraction) * Height;
            bar.Add(
                $"<path class='frame' d='M{left + BarWidth} {down}h4'/><text x='{left + BarWidth + 7}' y='{down + 4}'>{text}</text>");
        }

        return bar.Add(
            $"<text transform='translate({left + 98} {Height / 2})rotate(-90)' text-anchor='middle'>{colour.Label}</text>");
    }

    /// <summary>Reaches half a cell beyond the outer centres.</summary>
    private static AxisScale CellScale(Axis axis, IReadOnlyList<double> centres) =>
        new(axis, centres, 0.5 / Math.Max(1, centres.Count - 1));

    private static int[] NearestCells(AxisScale scale, IReadOnlyList<double> centres)
    {
        var at = centres.Select(scale.Fraction)
            .Select(fraction => double.IsNaN(fraction) ? double.MaxValue : fraction)
            .ToArray();
        return [.. Enumerable.Range(0, Pixels)
            .Select(pixel => at.Index().MinBy(cell => Math.Abs(cell.Item - (pixel + 0.5) / Pixels)).Index)];
    }

    private static string Picture(int width, int height, Func<int, int, double> fraction)
    {
        var palette = Enumerable.Range(0, Shades).SelectMany(shade => Colour(shade / (Shades - 1.0))).ToArray();
        var shades = new Interval(0, Shades - 1);
        var png = IndexedPng.Encode(
            width, height, palette, (column, row) =>
                fraction(column, row) is var part && double.IsNaN(part) ? null : (int)shades.Clamp(part * Shades));
        return "data:image/png;base64," + Convert.ToBase64String(png);
    }

    private static IEnumerable<byte> Colour(double fraction)
    {
        var along = fraction * (Ramp.Length - 1);
        var stop = Math.Min((int)along, Ramp.Length - 2);
        return Ramp[stop].Zip(Ramp[stop + 1], (from, to) => (byte)double.Lerp(from, to, along - stop));
    }
}
