using System.Text.Json.Nodes;
using ControlMesh.Plants.Identification;
using ControlMesh.Plants.Identification.Parameters;
using ControlMesh.Plants.Identification.Paths;
using ControlMesh.Workbench.Reports;
using static ControlMesh.Workbench.Identify.ModelDocument;

namespace ControlMesh.Workbench.Identify;

/// <summary>A table that the terminal and the report both show.</summary>
internal sealed record SummaryTable(string[] Headers, List<object?[]> Rows);

/// <summary>The figures of an identification, for people and for scripts.</summary>
internal static class IdentifySummary
{
    public static SummaryTable Values(Identification result) => result.Fit is PathModel paths
        ? new(["Path", "Form", "Gain", "Lags (s)", "Dead time (s)", "Verdict"], [.. paths.Paths.Select(Row)])
        : new(["Parameter", "Value", "Verdict"], [.. ((ParameterModel)result.Fit).Parameters.Select(
            parameter => new object?[] { parameter.Key, WithMargin(parameter.Value), Verdict(parameter.Value.IsVague) })]);

    public static SummaryTable Errors(Identification result)
    {
        var others = result.Validation?.Predictions;
        string[] validation = others is null ? [] : ["Validation RMSE", "Validation fit (%)"];
        object?[] Figures(Prediction prediction) => [prediction.Rmse, Math.Round(100 * prediction.Fit, 1)];
        return new(
            ["Output", "Unit", "RMSE", "Fit (%)", .. validation],
            [.. result.Fit.Predictions.Select(object?[] (fit, i) =>
                [fit.Output.Name, fit.Output.Unit, .. Figures(fit), .. others is null ? [] : Figures(others[i])])]);
    }

    public static JsonObject Json(Identification result)
    {
        var json = new JsonObject { ["version"] = 1, ["model"] = result.Model.DeepClone() };
        AddErrors(json, result.Fit.Predictions);
        if (result.Validation is { } validation)
        {
            json["validation"] = AddErrors([], validation.Predictions);
        }

        if (result.Fit is PathModel paths)
        {
            json["paths"] = List(paths.Paths.Select(path => new JsonObject
            {
                ["input"] = path.Input,
                ["output"] = path.Output,
                ["form"] = Form(path.Shape),
                ["gain"] = Estimate(path.Gain),
                ["response_time"] = Estimate(path.ResponseTime),
            }));
        }
        else
        {
            json["parameters"] = Map(
                ((ParameterModel)result.Fit).Parameters
                    .Select(parameter => (parameter.Key, (JsonNode)Estimate(parameter.Value))));
        }

        json["undetermined"] = List(result.Findings
            .Where(finding => finding.Undetermined)
            .Select(finding => finding.Parameter is null
            ? new JsonObject { ["input"] = finding.Input, ["output"] = finding.Output, ["reason"] = finding.Message }
            : new JsonObject { ["parameter"] = finding.Parameter, ["reason"] = finding.Message }));
        json["warnings"] = List(result.Findings.Select(finding => (JsonNode)finding.Message));
        return json;
    }

    private static JsonObject AddErrors(JsonObject json, IReadOnlyList<Prediction> predictions)
    {
        json["rmse"] = Map(predictions.Select(prediction => (prediction.Output.Name, Finite(prediction.Rmse)!)));
        json["fit"] = Map(predictions.Select(prediction => (prediction.Output.Name, Finite(prediction.Fit)!)));
        return json;
    }

    private static JsonObject Estimate(Fitted fitted) =>
        new() { ["value"] = Finite(fitted.Value), ["margin"] = Finite(Round(fitted.Margin, 2)) };

    private static JsonNode? Finite(double value) => double.IsFinite(value) ? Round(value, 7) : null;

    private static object?[] Row(PathVerdict path)
    {
        var shape = path.Shape;
        var absent = path.Shape.Form == PathForm.None;
        var lags = string.Join(
            ", ",
            new[] { shape.Lag, shape.SecondLag }.Where(lag => lag > 0).OrderDescending()
                .Select(lag => HtmlPage.Number(lag)));
        return
        [
            $"{path.Input} → {path.Output}",
            Form(shape),
            absent ? null : WithMargin(path.Gain) + (shape.Integrates ? " /s" : ""),
            shape.Form == PathForm.Oscillating ? $"{lags}, damping {HtmlPage.Number(shape.Damping, 2)}" : lags,
            absent ? null : shape.Delay,
            Verdict(path.Doubt is not null),
        ];
    }

    private static string Form(PathShape shape) => shape.Form switch
    {
        PathForm.None => "none",
        PathForm.FirstOrder => "first-order",
        PathForm.SecondOrder => "second-order",
        PathForm.Oscillating => "oscillating",
        _ => "integrating",
    };

    private static string WithMargin(Fitted fitted) =>
        $"{HtmlPage.Number(fitted.Value)} ± {HtmlPage.Number(fitted.Margin, 2)}";

    private static string Verdict(bool doubtful) => doubtful ? "undetermined" : "good";
}
