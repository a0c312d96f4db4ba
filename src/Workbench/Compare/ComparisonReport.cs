using ControlMesh.Plants;
using ControlMesh.Workbench.Reports;

namespace ControlMesh.Workbench.Compare;

/// <summary>Shows comparisons to people.</summary>
internal static class ComparisonReport
{
    public static IReadOnlyList<string> Headings { get; } =
        ["rank", "rung", "cost", "IAE", "ISE", "movement", "violations", "not served", "step µs", "worst µs"];

    public static IEnumerable<string[]> Rows(Comparison comparison) => comparison.Trials.Select((trial, index) => (string[])
    [
        $"{index + 1}",
        trial.Rung.Name,
        HtmlPage.Number(trial.Cost),
        HtmlPage.Number(trial.Iae),
        HtmlPage.Number(trial.Ise),
        HtmlPage.Number(trial.Movement.Sum()),
        $"{trial.Violations}",
        $"{trial.NotServed}",
        HtmlPage.Number(trial.MedianStepMicroseconds, 2),
        HtmlPage.Number(trial.WorstStepMicroseconds, 2),
    ]);

    public static string Basis(Comparison comparison) =>
        comparison.ScoredAs is { } rung ? $"cost with the weights of {rung}" : "cost with track 1 and no other weight";

    public static HtmlPage Page(string mesh, string measure, IEnumerable<Comparison> comparisons)
    {
        var page = new HtmlPage($"Controllers compared: {mesh}").Paragraph(
            "Each rung ran alone, on the same schedule and noise and without injected faults. "
            + $"They are ranked by {measure}; smaller is better. "
            + "IAE, ISE and movement are summed over the signals in their own units. "
            + "Violations counts the samples with an output outside its limits or at the end of its range. "
            + "Step times are the median and the worst on this machine.");
        foreach (var comparison in comparisons)
        {
            var process = comparison.Loop.Process;
            page.Heading($"{comparison.Loop.BaseName} ({Basis(comparison)})");
            page.Table(Headings, comparison.Trials.Select(Cells));
            foreach (var (i, output) in process.Outputs.Index())
            {
                var plot = Plot(
                    output,
                    comparison,
                    (plot, name, times, trial) =>
                        plot.Line(name, times, [.. trial.Trace.Select(point => point.Outputs[i])]));
                if (output.Controlled)
                {
                    var trace = comparison.Trials[0].Trace;
                    double[] setpoints = [.. trace.Select(point => point.Setpoints[i])];
                    plot.Step("set point", [.. trace.Select(point => point.Time)], setpoints, dashed: true);
                }

                page.Figure(plot);
            }

            foreach (var (i, input) in process.Inputs.Index())
            {
                page.Figure(
                    Plot(input, comparison, (plot, name, times, trial) =>
                        plot.Step(name, times, [.. trial.Trace.Select(point => point.Inputs[i])])));
            }
        }

        return page;
    }

    private static LinePlot Plot(Signal signal, Comparison comparison, Action<LinePlot, string, double[], Trial> draw)
    {
        var plot = new LinePlot(signal.Name, Axis.Time, new Axis(signal.Name, signal.Unit));
        foreach (var trial in comparison.Trials)
        {
            draw(plot, trial.Rung.Name, [.. trial.Trace.Select(point => point.Time)], trial);
        }

        return signal.Limits is { } limits
            ? plot.Limit("low limit", limits.Low).Limit("high limit", limits.High)
            : plot;
    }

    private static object?[] Cells(Trial trial, int index) =>
    [
        index + 1,
        trial.Rung.Name,
        trial.Cost,
        trial.Iae,
        trial.Ise,
        trial.Movement.Sum(),
        trial.Violations,
        trial.NotServed,
        trial.MedianStepMicroseconds,
        trial.WorstStepMicroseconds,
    ];
}
