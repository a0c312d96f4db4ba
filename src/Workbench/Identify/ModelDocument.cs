using System.Globalization;
using System.Text.Json.Nodes;
using ControlMesh.MeshFile;
using ControlMesh.Plants;
using ControlMesh.Plants.Identification;
using ControlMesh.Plants.Identification.Logs;
using ControlMesh.Plants.Identification.Parameters;
using ControlMesh.Plants.Identification.Paths;
using ControlMesh.Plants.Models;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Workbench.Identify;

/// <summary>Writes a fitted model as the map that stands under 'model' in a mesh file.</summary>
internal static class ModelDocument
{
    private static readonly Interval Percent = new(0, 100);

    public static JsonObject Of(PathModel fit, int disturbances)
    {
        var log = fit.Log;
        var inputs = log.Inputs.Count - disturbances;
        var point = log.Inputs.Concat(log.Outputs).Zip(fit.RestingInputs.Concat(fit.RestingOutputs)).ToList();
        var model = new JsonObject
        {
            ["version"] = ModelCatalog.Version,
            ["type"] = "transfer-functions",
            ["inputs"] = List(log.Inputs.Take(inputs).Select(input => (JsonNode)input.Name)),
            ["disturbances"] = List(log.Inputs.Skip(inputs).Select(input => (JsonNode)input.Name)),
            ["outputs"] = Map(fit.Paths.Where(path => path.Shape.Form != PathForm.None).GroupBy(path => path.Output)
                .Select(paths => (paths.Key, (JsonNode)Map(paths.Select(path => (path.Input, (JsonNode)Path(path))))))),
            ["operating-point"] = Map(
                point.Select(signal => (signal.First.Name, (JsonNode)Level(signal.Second, signal.First)))),
            ["signals"] = Map(
                point.Select((signal, j) =>
                    (signal.First.Name, (JsonNode)Signal(signal.First, signal.Second, isInput: j < inputs)))),
        };
        foreach (var disturbance in log.Inputs.Skip(inputs))
        {
            model["signals"]![disturbance.Name]!["measured"] = true;
        }

        return model;
    }

    /// <summary>The user's own model, with its parameters and its operating point replaced.</summary>
    public static JsonObject Of(ParameterModel fit, Setting guess)
    {
        var model = guess.IsMap ? guess.ToJson()!.AsObject() : new JsonObject { ["type"] = guess.Text() };
        model.Remove("version");
        model.Insert(0, "version", ModelCatalog.Version);
        model["parameters"] = Map(fit.Model.Parameters.Select(
            parameter => (parameter.Key, (JsonNode)(fit.Parameters.ContainsKey(parameter.Key)
                ? Round(parameter.Value, 7)
                : parameter.Value))));
        model.Remove("operating-point");
        if (fit.Point is { } point)
        {
            model["operating-point"] = Map(point.Select(signal => (signal.Key, (JsonNode)Round(signal.Value, 7))));
        }

        return model;
    }

    /// <summary>The model as YAML, below comments that keep its doubts with it.</summary>
    public static string ToYaml(JsonObject model, IEnumerable<Finding> findings)
    {
        var doubts = findings.Where(finding => finding.Undetermined)
            .Select(finding => YamlWriter.Comment(finding.Message));
        return string.Concat(doubts) + YamlWriter.Block(model);
    }

    public static double Round(double value, int digits = 5) =>
        double.Parse(value.ToString($"G{digits}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    public static JsonArray List(IEnumerable<JsonNode> items) => new([.. items]);

    public static JsonObject Map(IEnumerable<(string Key, JsonNode Value)> entries) =>
        new(entries.Select(entry => KeyValuePair.Create(entry.Key, (JsonNode?)entry.Value)));

    private static JsonObject Path(PathVerdict path)
    {
        var shape = path.Shape;
        var entry = new JsonObject { ["gain"] = Round(path.Gain.Value) };
        if (shape.Integrates)
        {
            entry["integrating"] = true;
        }

        if (shape.Form == PathForm.Oscillating)
        {
            entry["numerator"] = new JsonArray(1);
            entry["denominator"] = new JsonArray(Round(shape.Lag * shape.Lag), Round(2 * shape.Damping * shape.Lag), 1);
        }
        else
        {
            entry["lags"] = List(
                new[] { shape.Lag, shape.SecondLag }.Where(lag => lag > 0).OrderDescending()
                    .Select(lag => (JsonNode)Seconds(lag)));
        }

        // A dead time is not known to a thousandth of a row.
        entry["delay"] = Seconds(shape.Delay < 1e-3 * path.Log.Interval ? 0 : shape.Delay);
        return entry;
    }

    /// <summary>
    /// The span in the log is the scale that weights go by. It is not written as a range, which would limit the inputs
    /// and mark readings beyond it as bad; only an input in per cent has a range that can be known from a log.
    /// </summary>
    private static JsonObject Signal(LogSignal signal, double resting, bool isInput)
    {
        var span = new Interval(Math.Min(signal.Span.Low, resting), Math.Max(signal.Span.High, resting));
        var entry = signal.Unit.Length > 0 ? new JsonObject { ["unit"] = signal.Unit } : [];
        if (isInput && signal.Unit == "%" && Percent.Contains(span.Low) && Percent.Contains(span.High))
        {
            entry["range"] = new JsonArray(Percent.Low, Percent.High);
        }

        entry["scale"] = span.Width > 0 ? Round(span.Width, 2) : 1;
        return entry;
    }

    /// <summary>Five digits of the signal's span, however large its level is.</summary>
    private static double Level(double value, LogSignal signal) =>
        Round(
            value,
            5 + (signal.Span.Width > 0 ? (int)Math.Clamp(Math.Log10(Math.Abs(value) / signal.Span.Width), 0, 10) : 2));

    private static string Seconds(double seconds) =>
        Round(seconds).ToString("0.#########", CultureInfo.InvariantCulture) + "s";
}
