using ControlMesh.Workbench.Reports;

namespace ControlMesh.Workbench.Margins;

internal static class MarginsReport
{
    public static HtmlPage Write(string mesh, IReadOnlyList<RungMargins> results)
    {
        var page = new HtmlPage($"Margins of {Path.GetFileName(mesh)}");
        page.Paragraph("Each margin is the change, on all inputs at once and with limits off, "
            + "that brings the loop to the edge of stability. "
            + "A loop with Ms below 2 is robust. Read the phase margin beside the delay margin: "
            + "a quick loop can have a wide phase margin and still fail when one write comes late.");
        foreach (var rungs in results.GroupBy(result => result.Loop))
        {
            var loop = rungs.Key;
            var process = rungs.Key.Plant.Process;
            page.Heading($"Loop {loop.Design.BaseName}, on the {loop.PlantName}");
            page.Table([.. RungMargins.Headings.Skip(1)], rungs.Select(rung => (object?[])[.. rung.Row().Skip(1)]));
            foreach (var warning in rungs.Select(rung => rung.Warning).OfType<string>())
            {
                page.Notice(NoticeKind.Warning, warning);
            }

            var stable = rungs.Where(rung => rung.Margins is not null).ToList();
            if (stable.Count > 0)
            {
                page.Figure(LoopPlots.Spectrum(
                    "Sensitivity, whose peak is Ms",
                    loop.Plant,
                    stable.Select(rung => (rung.Rung.Name, rung.Margins!.Sensitivity))));
            }

            var stepped = process.Outputs.First(output => output.Controlled);
            double[] setpoints = [.. process.Outputs.Select(output => output == stepped ? 0.01 * output.Scale : 0)];
            LoopPlots.Responses(
                page,
                $"a step of 1 % of its scale in the set point of {stepped.Name}",
                process,
                [.. stable.Where(rung => rung.Linear is not null)
                    .Select(rung => (rung.Rung.Name, rung.Linear!.Simulate(loop.Plant.Settling, setpoints, [])))]);
        }

        return page;
    }
}
