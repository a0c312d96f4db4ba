using ControlMesh.Plants.Identification;
using ControlMesh.Plants.Identification.Logs;
using ControlMesh.Plants.Identification.Paths;
using ControlMesh.Workbench.Reports;

namespace ControlMesh.Workbench.Identify;

/// <summary>The page that lets an engineer judge a fit by eye.</summary>
internal static class IdentifyReport
{
    private const double LowPlot = 110;

    public static HtmlPage Of(Identification result)
    {
        var log = result.Fit.Log;
        var page = new HtmlPage($"Model fitted to {Path.GetFileName(log.Path)}").Paragraph(Describe(log));
        foreach (var finding in result.Findings)
        {
            page.Notice(finding.Undetermined ? NoticeKind.Warning : NoticeKind.Note, finding.Message);
        }

        var values = IdentifySummary.Values(result);
        var errors = IdentifySummary.Errors(result);
        page.Table(values.Headers, values.Rows).Table(errors.Headers, errors.Rows)
            .Paragraph(
                "The model runs on the inputs alone. A margin (±) is two standard errors; "
                    + "a fit of 0 % is no better than the mean.");

        AddRun(page.Heading("Fit"), log, result.Fit.Predictions);
        if (result.Validation is { } validation)
        {
            page.Heading($"Validation on {Path.GetFileName(validation.Log.Path)}").Paragraph(Describe(validation.Log));
            AddRun(page, validation.Log, validation.Predictions);
        }

        if (result.Fit is PathModel model)
        {
            page.Heading("Step responses");
            foreach (var output in log.Outputs)
            {
                var paths = model.Paths.Where(path => path.Output == output.Name && path.Shape.Form != PathForm.None);
                page.Figure(StepResponses(output, [.. paths]));
            }
        }

        return page.Heading("Model").Code(ModelDocument.ToYaml(result.Model, []));
    }

    private static string Describe(Log log) =>
        $"{log.Times.Length} rows over {HtmlPage.Number(log.Duration)} s, "
        + $"usually {HtmlPage.Number(log.Interval, 3)} s apart. "
        + $"Columns: {string.Join("; ", log.Inputs.Concat(log.Outputs).Select(Origin))}.";

    private static string Origin(LogSignal signal) => signal.Column == signal.Name
        ? signal.Name
        : $"{signal.Column} as {signal.Name}";

    private static void AddRun(HtmlPage page, Log log, IReadOnlyList<Prediction> predictions)
    {
        foreach (var prediction in predictions)
        {
            var output = prediction.Output;
            var title = $"{output.Name}: RMSE {HtmlPage.Number(prediction.Rmse, 3)} {output.Unit}";
            page.Figure(new LinePlot(title, Axis.Time, AxisOf(output))
                .Line("logged", log.Times, output.Values)
                .Line("model", log.Times, prediction.Simulated));

            var errorAxis = new Axis("Error", output.Unit);
            page.Figure(new LinePlot($"Error in {output.Name}", Axis.Time, errorAxis) { Height = LowPlot }
                .Line("logged − model", log.Times, prediction.Errors.ToArray(), colour: 3)
                .Limit("", 0));
        }

        foreach (var input in log.Inputs)
        {
            page.Figure(
                new LinePlot(input.Name, Axis.Time, AxisOf(input)) { Height = LowPlot }
                    .Step("logged", log.Times, input.Values, colour: 2));
        }
    }

    private static LinePlot StepResponses(LogSignal output, List<PathVerdict> paths)
    {
        const int Points = 500;
        static double Settling(PathVerdict path) => path.Shape.Form == PathForm.Oscillating
            ? path.Shape.Delay + 5 * path.Shape.Lag / Math.Max(path.Shape.Damping, 0.1)
            : 5 * Math.Max(path.Shape.ResponseTime, path.Log.Interval);

        var end = paths.Max(Settling);
        var times = Enumerable.Range(0, Points + 1).Select(point => point * end / Points).ToArray();
        var plot = new LinePlot(
            $"{output.Name} after a step of 1 in each input",
            Axis.Time,
            new Axis($"Change in {output.Name}", output.Unit));
        foreach (var path in paths)
        {
            var response = Array.ConvertAll(
                PathResponse.Of(path.Shape, HeldInput.UnitStep, times), value => value * path.Gain.Value);
            plot.Line(
                path.Doubt is null ? path.Input : $"{path.Input} (undetermined)",
                times,
                response,
                dashed: path.Doubt is not null);
        }

        return plot;
    }

    private static Axis AxisOf(LogSignal signal) => new(signal.Name, signal.Unit);
}
