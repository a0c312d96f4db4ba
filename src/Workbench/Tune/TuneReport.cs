using System.Numerics;
using ControlMesh.Controllers.Analysis;
using ControlMesh.Controllers.Autotuning;
using ControlMesh.Workbench.Margins;
using ControlMesh.Workbench.Reports;

namespace ControlMesh.Workbench.Tune;

internal static class TuneReport
{
    /// <summary>Tunings within this share of the bound are the candidates.</summary>
    private const double NearBound = 0.005;

    private const int MaxCandidates = 12;

    private static readonly (string Name, string Meaning, Func<SweepCell, double> Value)[] Measures =
    [
        ("Ms", "peak sensitivity", cell => cell.Ms),
        ("Jd", "error after a load step", cell => cell.Jd),
        ("Ryy", "variance of the reading", cell => cell.RyyV + cell.RyyW),
        ("Ruu", "variance of the input", cell => cell.RuuV + cell.RuuW),
        ("Ryy_v", "variance of the reading from sensor noise", cell => cell.RyyV),
        ("Ruu_v", "variance of the input from sensor noise", cell => cell.RuuV),
        ("Ryy_w", "variance of the reading from load noise", cell => cell.RyyW),
        ("Ruu_w", "variance of the input from load noise", cell => cell.RuuW),
    ];

    public static HtmlPage Write(TuneSummary summary, Sweep? sweep)
    {
        var criteria = summary.Tuner.TuningCriteria;
        var page = new HtmlPage($"Tuning of {summary.Tuner.Loop.Design.BaseName}").Paragraph(summary.Basis);
        summary.Warnings.ToList().ForEach(warning => page.Notice(NoticeKind.Warning, warning));
        page.Table(TuneSummary.Headings, summary.Rows().Select(row => (object?[])[.. row]));
        if (summary.Yaml.Length > 0)
        {
            page.Paragraph("Paste under 'controllers':").Code(summary.Yaml);
        }

        var shown = summary.Best.Versions.Concat(summary.Fallback?.Versions.Take(1) ?? [])
            .Where(version => version.Score is not null)
            .Select(version => (version.Name, Score: version.Score!)).ToList();
        if (shown.Count > 0)
        {
            page.Heading("Robustness");
            page.Figure(LoopPlots.Spectrum(
                "Sensitivity S, whose peak is Ms",
                criteria.Plant,
                shown.Select(version => (version.Name, version.Score.Sensitivity)))
                .Limit("bound", summary.Tuner.MaxMs));
            page.Figure(LoopPlots.Spectrum(
                "Response T to the set points",
                criteria.Plant,
                shown.Select(version => (version.Name, Tracking(version.Score)))));
            page.Heading("Steps, without limits");
        }

        var process = criteria.Plant.Process;
        foreach (var i in criteria.Controlled)
        {
            LoopPlots.Responses(page, $"a step of one scale in the set point of {process.Outputs[i].Name}", process,
                [.. shown.Select(version => (version.Name, criteria.AfterSetpoint(version.Score.Loop, i)))]);
        }

        foreach (var load in criteria.Loads)
        {
            LoopPlots.Responses(page, summary.Describe(load), process,
                [.. shown.Select(version => (version.Name, criteria.AfterLoad(version.Score.Loop, load)))]);
        }

        if (sweep is not null)
        {
            Draw(page.Heading($"Other tunings of {summary.Best.Rung.Name}"), sweep, summary.Tuner.MaxMs);
        }

        return page;
    }

    /// <summary>The largest singular value of T = S·G·Kr, from the set points to their outputs.</summary>
    private static IReadOnlyList<(double Frequency, double Gain)> Tracking(Score score)
    {
        var process = score.TuningCriteria.Plant.Process;
        var controlled = score.TuningCriteria.Controlled;
        int[] outputs = [.. Enumerable.Range(0, process.Outputs.Count)];
        int[] inputs = [.. Enumerable.Range(0, process.Inputs.Count)];
        return [.. Contour.Frequencies(score.Loop.LongestLag).Skip(1).Select(frequency =>
        {
            var (s, _, plant) = TuningCriteria.Closed(score.Loop, frequency);
            var setpoints = score.Loop.Law.At(Complex.FromPolarCoordinates(1, frequency))
                .Transfer.Part(inputs, [.. controlled.Select(i => outputs.Length + i)]);
            return (frequency, (s.Part(controlled, outputs) * plant.Part(outputs, inputs) * setpoints)
                .Gain([.. controlled.Select(i => process.Outputs[i].Scale)]));
        })];
    }

    private static void Draw(HtmlPage page, Sweep sweep, double maxMs)
    {
        static Axis AxisOf(SweepAxis axis) => new(axis.Name) { Log = axis.IsLogarithmic };

        var across = sweep.Axes[0];
        var up = sweep.Axes[^1];
        var row = sweep.Axes.Count == 1 ? 0 : up.Values.Index().MinBy(value => Math.Abs(value.Item - up.Chosen)).Index;
        LinePlot Along(string name, string meaning, Func<SweepCell, double> value)
        {
            var axis = new Axis(name) { Log = name.StartsWith('R') };
            double[] values = [.. sweep.Cells.Select(cells => cells[row] is { } cell ? value(cell) : double.NaN)];
            return new LinePlot($"{name}: {meaning}", AxisOf(across), axis) { Height = 170 }
                .Line(name, across.Values, values)
                .Band("tuned", across.Chosen, across.Chosen);
        }

        page.Paragraph(
            sweep.Axes.Count == 1 ? "Gaps are unstable." : "Blank tunings are unstable, or break the bound on Ms.");
        foreach (var (name, meaning, value) in sweep.Axes.Count == 1 ? Measures[..4] : Measures)
        {
            double Shown(int i, int j) => sweep.Cells[i][j] is { } cell && cell.Ms <= maxMs ? value(cell) : double.NaN;
            _ = sweep.Axes.Count == 1
                ? page.Figure(
                    Along(name, meaning, value).Limit("bound", name == "Ms" ? maxMs : double.PositiveInfinity))
                : page.Figure(
                    new ColourMap($"{name}: {meaning}", AxisOf(across), across.Values, AxisOf(up), up.Values,
                    new Axis(name) { Log = name.StartsWith("Ruu", StringComparison.Ordinal) }, Shown)
                    .Marker("tuned", across.Chosen, up.Chosen));
        }

        page.Figure(Along("Jr", "error after a set-point step", cell => cell.Jr));
        var candidates = sweep.Cells.SelectMany(
            (cells, i) => cells.Select((cell, j) => (Cell: cell!, Place: new[] { i, j })))
            .Where(tuning => Math.Abs((tuning.Cell?.Ms ?? 0) / maxMs - 1) <= NearBound).ToList();
        if (candidates.Count > 0)
        {
            var stride = (candidates.Count + MaxCandidates - 1) / MaxCandidates;
            page.Heading("Candidates along the bound").Table(
                [.. sweep.Axes.Select(axis => axis.Name), "Jr", .. Measures[..4].Select(measure => measure.Name)],
                candidates.Where((_, at) => at % stride == 0).Select(tuning => (object?[])
                [
                    .. sweep.Axes.Select((axis, i) => axis.Values[tuning.Place[i]]), tuning.Cell.Jr,
                    .. Measures[..4].Select(measure => measure.Value(tuning.Cell)),
                ]));
        }
    }
}
