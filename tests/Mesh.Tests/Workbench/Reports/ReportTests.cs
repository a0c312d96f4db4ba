using System.Buffers.Binary;
using System.Globalization;
using System.IO.Compression;
using System.Xml.Linq;
using ControlMesh.Workbench.Reports;

namespace ControlMesh.Mesh.Tests.Workbench.Reports;

public class ReportTests
{
    private static readonly double[] Grid = [.. Enumerable.Range(0, 200).Select(i => Math.Pow(10, i / 50.0))];

    [Fact]
    public void Text_from_users_stays_text_everywhere()
    {
        const string Text = "</title><script>a & 'b' \"c\" {0}</script>";
        var axis = new Axis(Text, Text);
        var page = Parse(new HtmlPage(Text).Heading(Text).Paragraph(Text).Notice(NoticeKind.Warning, Text).Code(Text).Table([Text], [[Text]])
            .Figure(new LinePlot(Text, axis, axis).Line(Text, [0, 1], [0, 1]).Limit(Text, 1).Band(Text, 0, 1).Marker(Text, 0, 0))
            .Figure(new ColourMap(Text, axis, [0, 1], axis, [0, 1], axis, (i, j) => i + j).Marker(Text, 0, 0)));

        Assert.Empty(page.Descendants("script"));
        Assert.Equal(Text, page.Descendants("td").Single().Value);
        Assert.Equal(Text, page.Descendants("svg").First(svg => svg.Attribute("role") is not null).Attribute("aria-label")!.Value);
    }

    [Theory]
    [InlineData(false, 0, 900, "0 100 200 300 400 500 600 700 800 900")]
    [InlineData(false, -0.31, 0.32, "-0.3 -0.2 -0.1 0 0.1 0.2 0.3")]
    [InlineData(false, 0, 0, "-1 -0.8 -0.6 -0.4 -0.2 0 0.2 0.4 0.6 0.8 1")]
    [InlineData(true, 1, 100, "1 2 5 10 20 50 100")]
    [InlineData(true, 1e-6, 1e8, "1e-6 0.0001 0.01 1 100 10000 1000000 1e8")]
    public void Ticks_are_round_numbers(bool log, double low, double high, string expected) => Assert.Equal(
        expected, string.Join(' ', new AxisScale(new Axis("x") { Log = log }, [low, high, double.NaN]).Ticks(10).Select(tick => tick.Text)));

    [Fact]
    public void A_long_series_is_thinned_without_losing_its_spike()
    {
        var times = Enumerable.Range(0, 200_000).Select(i => (double)i).ToArray();
        var values = Array.ConvertAll(times, time => time == 123_457 ? 100 : Math.Sin(time));
        var path = PathOf(new LinePlot("", Axis.Time, new Axis("y") { Range = new(-100, 100) }).Line("y", times, values));

        Assert.InRange(path.Length, 1000, 50_000);
        Assert.Equal(0, path.Split('L').Skip(1).Min(point => double.Parse(point.Split(' ')[1], CultureInfo.InvariantCulture)));
    }

    [Fact]
    public void A_step_holds_up_to_a_gap_and_starts_again_after_it()
    {
        var plot = new LinePlot("", Axis.Time, new Axis("u") { Range = new(0, 2) }) { Height = 100 };

        Assert.Equal("M0 100h0H202V50H404M606 0h0H808V0", PathOf(plot.Step("u", [0, 1, 2, 3, 4], [0, 1, double.NaN, 2, 2])));
    }

    [Fact]
    public void A_plot_with_nothing_to_show_is_still_drawn()
    {
        var plot = new LinePlot("", Axis.Time, new Axis("y") { Log = true })
            .Line("none", [], []).Line("bad", [0, 1], [-1, double.PositiveInfinity]).Limit("far", double.PositiveInfinity)
            .Band("on", 0, double.PositiveInfinity);

        Assert.DoesNotMatch("NaN|Infinity", new HtmlPage("").Figure(plot).ToString());
    }

    [Fact]
    public void A_colour_map_is_small_and_has_its_blank_cells_in_the_right_corner()
    {
        var log = new Axis("weight") { Log = true };
        var page = new HtmlPage("")
            .Figure(new ColourMap("", log, Grid, log, Grid, new Axis("Ms"), (i, j) => i < 50 && j > 150 ? double.NaN : i + j));

        var png = Convert.FromBase64String(Parse(page).Descendants("image").First().Attribute("href")!.Value.Split(',')[1]);
        var width = BinaryPrimitives.ReadInt32BigEndian(png.AsSpan(16));
        using var pixels = new MemoryStream();
        new ZLibStream(new MemoryStream(png[(png.AsSpan().IndexOf("IDAT"u8) + 4)..]), CompressionMode.Decompress).CopyTo(pixels);
        var bytes = pixels.ToArray();

        Assert.Equal([0, 32, 1], new[] { bytes[1], bytes[width], bytes[^width] });
        Assert.InRange(page.ToString().Length, 0, 20_000);
    }

    private static XDocument Parse(HtmlPage page) => XDocument.Parse(page.ToString());

    private static string PathOf(LinePlot plot) =>
        Parse(new HtmlPage("").Figure(plot)).Descendants("path").Last(path => path.Attribute("style") is not null).Attribute("d")!.Value;
}
