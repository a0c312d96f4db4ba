using System.Globalization;

namespace ControlMesh.Workbench.Reports;

/// <summary>How a notice is coloured and labelled.</summary>
internal enum NoticeKind
{
    Note,
    Passed,
    Warning,
    Failed,
}

/// <summary>
/// A report in one file, with no scripts and no outside resources. Every string given to it is shown as text.
/// </summary>
internal sealed class HtmlPage(string title)
{
    // The series colours are those of Okabe and Ito (2008), which stay distinct with any common colour blindness.
    private static readonly Markup Style = new Markup().Add($$"""
        :root{color-scheme:light dark;--paper:#fff;--ink:#1b1f24;--soft:#57606a;--rule:#dde1e6;--shade:#f4f6f8;
        --s0:#0072b2;--s1:#d55e00;--s2:#009e73;--s3:#cc79a7;--s4:#e69f00;--s5:#56b4e9;--s6:#1b1f24}
        @media(prefers-color-scheme:dark){:root{--paper:#14171b;--ink:#e6e9ed;--soft:#a0a9b3;--rule:#30363d;--shade:#1e2329;
        --s0:#56b4e9;--s1:#f0803c;--s2:#22c194;--s3:#dd93bc;--s4:#f0e442;--s5:#2f86c4;--s6:#e6e9ed} }
        body{max-width:920px;margin:2rem auto;padding:0 1rem;font:15px/1.5 system-ui,sans-serif;background:var(--paper);color:var(--ink);
        overflow-wrap:break-word}
        h1{font-size:1.6rem}h2{font-size:1.2rem;margin-top:2rem;border-bottom:1px solid var(--rule)}
        .table{overflow-x:auto;margin:1rem 0}table{border-collapse:collapse;font-variant-numeric:tabular-nums}
        th,td{padding:.3rem .8rem;text-align:left;border-bottom:1px solid var(--rule)}th{color:var(--soft)}.number{text-align:right}
        pre,.notice{padding:.6rem .9rem;background:var(--shade);border-radius:4px}pre{overflow-x:auto}
        .notice{border-left:4px solid var(--s0)}.Passed{border-color:var(--s2)}.Warning{border-color:var(--s4)}.Failed{border-color:var(--s1)}
        figure{margin:1.2rem 0;break-inside:avoid}figcaption{font-weight:600}
        .legend{display:flex;flex-wrap:wrap;gap:0 1.2rem;font-size:13px;color:var(--soft)}.legend svg{margin-right:.3rem}
        .plot{width:100%;height:auto;font-size:13px}.plot text{fill:var(--soft)}.plot image{image-rendering:pixelated}
        .grid{stroke:var(--rule)}.frame{fill:none;stroke:var(--soft)}.band{fill:var(--s4);opacity:.2}
        .trace{fill:none;stroke-width:1.6;stroke-linejoin:round;stroke-linecap:round}.dashed{stroke-dasharray:5 5}
        .limit{stroke:var(--soft);stroke-dasharray:2 3}.marker{fill:var(--paper);stroke:var(--ink);stroke-width:2}
        .plot .label{fill:var(--ink);stroke:var(--paper);stroke-width:3;stroke-linejoin:round;paint-order:stroke}
        """);

    private readonly Markup _body = new();

    /// <summary>A number to so many significant digits, without an exponent at everyday sizes.</summary>
    public static string Number(double value, int digits = 4)
    {
        if (!double.IsFinite(value))
        {
            return value switch
            {
                double.PositiveInfinity => "∞",
                double.NegativeInfinity => "-∞",
                _ => "–",
            };
        }

        var rounded = double.Parse(
            value.ToString($"G{digits}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
        var format = Math.Abs(rounded) is >= 1e-4 and < 1e7 ? "0.###############" : "0.###############e0";
        return rounded == 0 ? "0" : rounded.ToString(format, CultureInfo.InvariantCulture);
    }

    public HtmlPage Heading(string text) => Add($"<h2>{text}</h2>\n");

    public HtmlPage Paragraph(string text) => Add($"<p>{text}</p>\n");

    public HtmlPage Notice(NoticeKind kind, string text) =>
        Add($"<p class='notice {kind}'><b>{kind}.</b> {text}</p>\n");

    /// <summary>Text to be copied, with its lines kept.</summary>
    public HtmlPage Code(string text) => Add($"<pre>{text}</pre>\n");

    /// <summary>
    /// A column that holds numbers is set to the right. A double is shown by <see cref="Number"/>, and null as nothing.
    /// </summary>
    public HtmlPage Table(IReadOnlyList<string> headers, IEnumerable<IReadOnlyList<object?>> rows)
    {
        var all = rows.ToList();
        string Align(int column) => all.Exists(row => row.ElementAtOrDefault(column) is double or int or long)
            ? "number"
            : "text";
        var aligns = Enumerable.Range(0, headers.Count).Select(Align).ToList();

        Add($"<div class='table'><table><tr>");
        foreach (var (header, align) in headers.Zip(aligns))
        {
            Add($"<th class='{align}'>{header}</th>");
        }

        foreach (var row in all)
        {
            Add($"</tr>\n<tr>");
            foreach (var (cell, align) in row.Zip(aligns))
            {
                Add($"<td class='{align}'>{(cell is double value ? Number(value) : cell)}</td>");
            }
        }

        return Add($"</tr></table></div>\n");
    }

    public HtmlPage Figure(LinePlot plot) => Figure(plot.Title, plot.Draw());

    public HtmlPage Figure(ColourMap map) => Figure(map.Title, map.Draw());

    public override string ToString() => new Markup().Add($"""
        <!DOCTYPE html>
        <html lang='en'><head><meta charset='utf-8'/><meta name='viewport' content='width=device-width,initial-scale=1'/>
        <meta http-equiv='Content-Security-Policy' content="default-src 'none'; style-src 'unsafe-inline'; img-src data:"/>
        <title>{title}</title><style>{Style}</style></head>
        <body><h1>{title}</h1>
        {_body}</body></html>

        """).ToString();

    /// <summary>Writes the page, and makes its folder if need be.</summary>
    public void Save(string path)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        File.WriteAllText(path, ToString());
    }

    private HtmlPage Figure(string caption, Markup drawing) =>
        Add($"<figure><figcaption>{caption}</figcaption>{drawing}</figure>\n");

    private HtmlPage Add(FormattableString markup)
    {
        _body.Add(markup);
        return this;
    }
}
