using System.Globalization;
using ControlMesh.Actors.Expectations;
using ControlMesh.Actors.Recording;
using ControlMesh.History.Results;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Design;
using ControlMesh.Workbench.Reports;

namespace ControlMesh.Workbench.Chaos;

/// <summary>
/// The report of a chaos run: its failures, the worst of each kind of fault, and plots of those campaigns.
/// </summary>
internal static class ChaosReport
{
    /// <summary>A plot starts this many samples before the first fault.</summary>
    private const int Lead = 20;

    public static string[] Headings { get; } =
        ["fault", "campaigns", "excursion %", "of", "on fallback s", "to recover s", "trips", "not back", "failed"];

    public static object?[] Row(KindTotals kind) =>
    [
        kind.Kind,
        kind.Campaigns.Count,
        Math.Round(100 * kind.Worst.Outcome.Excursion, 1),
        kind.WorstSignal,
        kind.LongestFallback?.TotalSeconds ?? double.NaN,
        kind.LongestRecovery?.TotalSeconds ?? double.NaN,
        kind.Trips,
        kind.Unrecovered,
        kind.Failures,
    ];

    public static string Text(object? cell) =>
        cell is double value ? HtmlPage.Number(value) : Convert.ToString(cell, CultureInfo.InvariantCulture)!;

    public static string Words(Campaign campaign)
    {
        var faults = campaign.Faults.Select(fault => Words(fault, campaign.Subject.Design));
        var changes = campaign.Changes.Select(change => $", with {change.Key} {change.Value}");
        return string.Join(" and ", faults.DefaultIfEmpty("no fault at all")) + string.Concat(changes);
    }

    /// <summary>Writes each failure's mesh file, the summary and the page.</summary>
    /// <returns>The page's path.</returns>
    public static string Save(ChaosResults results, string name, string folder, CancellationToken stop)
    {
        OutputFolder.Prepare(folder);
        foreach (var finding in results.Findings)
        {
            File.WriteAllText(Path.Combine(folder, finding.FileName), finding.Campaign.ToMeshFile(finding.Breach));
        }

        ReportFiles.SaveJson(Path.Combine(folder, "summary.json"), results.ToJson());
        var report = Path.Combine(folder, "report.html");
        Page(results, name, stop).Save(report);
        return report;
    }

    public static HtmlPage Page(ChaosResults results, string name, CancellationToken stop)
    {
        var page = new HtmlPage($"Fault campaigns on {name}")
            .Notice(results.Findings.Count == 0 ? NoticeKind.Passed : NoticeKind.Failed, results.Verdict);
        foreach (var (file, campaign, breach, count) in results.Findings)
        {
            page.Heading($"{campaign.Subject.Loop.Name}: {breach.Name}")
                .Paragraph($"{count} campaigns broke this. The first shrinks to {Words(campaign)}.")
                .Paragraph($"At {Durations.Format(breach.Failure.Time)}: {breach.Failure.Message}")
                .Code($"controlmesh simulate {file}");
            var trace = Trace(campaign, stop);
            for (var output = 0; output < campaign.Subject.Design.Process.Outputs.Count; output++)
            {
                page.Figure(OutputPlot(campaign, trace, output));
            }

            page.Figure(LadderPlot(campaign, trace));
        }

        page.Heading("The worst of each kind of fault")
            .Paragraph("Each row has the campaigns with that fault alone. "
                + "An excursion is how far a true output strayed from its path with no fault, as a share of its scale. "
                + "Time on fallback is time served from lower on the ladder than with no fault, or by no rung. "
                + "Time to recover runs from the end of the fault until the usual rung serves again.")
            .Table(Headings, results.Kinds.Select(Row));
        foreach (var kind in results.Kinds)
        {
            var campaign = Campaign.Draw(kind.Worst.Number, results.Subjects, results.Seed);
            var trace = Trace(campaign, stop);
            page.Heading(kind.Kind)
                .Paragraph(
                    $"The worst excursion was in campaign {campaign.Number}, on {campaign.Subject.Loop.Name}: "
                        + $"{Words(campaign)}.")
                .Figure(OutputPlot(campaign, trace, kind.Worst.Outcome.Output));
            if (kind.Worst.Outcome.OnFallback > TimeSpan.Zero)
            {
                page.Figure(LadderPlot(campaign, trace));
            }
        }

        return page;
    }

    private static string Words(DrawnFault fault, LoopDesign design)
    {
        var keys = fault.Keys.Select(key => $"{key.Key} {key.Value.ToJsonString(RunResults.JsonFormat)}");
        var unquoted = string.Join(", ", keys).Replace("\"", "", StringComparison.Ordinal);
        var oneLine = string.Join(' ', unquoted.Split([' ', '\n'], StringSplitOptions.RemoveEmptyEntries));
        var details = oneLine.Length > 0 ? $" ({oneLine})" : "";
        return $"{fault.Type}{details} from {Durations.Format(design.TimeOf(fault.First))} "
            + $"for {Durations.Format(design.TimeOf(fault.Length))}";
    }

    private static List<SampleRecord> Trace(Campaign campaign, CancellationToken stop)
    {
        var trace = new TraceSink(campaign.Faults.Count > 0 ? campaign.Faults[0].First - Lead : 0);
        campaign.Run(trace, stop);
        return trace.Records;
    }

    private static LinePlot OutputPlot(Campaign campaign, List<SampleRecord> trace, int output)
    {
        double[] Series(Func<SampleRecord, double> valueOf) => [.. trace.Select(valueOf)];

        var signal = campaign.Subject.Design.Process.Outputs[output];
        var times = Series(record => record.Time.TotalSeconds);
        var plot = new LinePlot(signal.Name, Axis.Time, new Axis(signal.Name, signal.Unit)) { Height = 170 }
            .Line("true", times, Series(record => record.TrueOutputs![output]), colour: 1)
            .Line(
                "with no fault",
                times,
                Series(record => campaign.Subject.UsualOutput(record.Sample, output)),
                colour: 0);
        if (trace.Exists(record => record.Output(output).Usable != record.TrueOutputs![output]) && signal.Measured)
        {
            plot.Line("good readings", times, Series(record => record.Output(output).Usable), dashed: true, colour: 2);
        }

        if (signal.Controlled)
        {
            plot.Step("set point", times, Series(record => record.Setpoints[0, output]), dashed: true, colour: 6);
        }

        return WithFaults(plot, campaign);
    }

    private static LinePlot LadderPlot(Campaign campaign, List<SampleRecord> trace)
    {
        var design = campaign.Subject.Design;
        double Level(SampleRecord record) => design.Rungs.Count - HandoverCheck.RankOf(record.ControlSource, design);

        var levels = new Axis("Rung") { Range = new(-0.4, design.Rungs.Count + 0.9) };
        var plot = new LinePlot("Who served", Axis.Time, levels) { Height = 110 };
        double[] times = [.. trace.Select(record => record.Time.TotalSeconds)];
        plot.Step("the rung that served", times, [.. trace.Select(Level)]);
        foreach (var (i, name) in design.Rungs.Select(rung => rung.Name).Append("no rung").Index())
        {
            plot.Limit(name, design.Rungs.Count - i);
        }

        return WithFaults(plot, campaign);
    }

    private static LinePlot WithFaults(LinePlot plot, Campaign campaign)
    {
        var design = campaign.Subject.Design;
        foreach (var fault in campaign.Faults)
        {
            plot.Band(fault.Type, design.TimeOf(fault.First).TotalSeconds, design.TimeOf(fault.End).TotalSeconds);
        }

        return plot;
    }

    private sealed class TraceSink(long first) : ISampleSink
    {
        public List<SampleRecord> Records { get; } = [];

        public void OnSample(SampleRecord record)
        {
            if (record.Sample >= first)
            {
                Records.Add(record.Keep());
            }
        }
    }
}
