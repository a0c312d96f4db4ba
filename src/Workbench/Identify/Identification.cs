using System.Text.Json;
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

/// <summary>A fitted model, as a mesh file holds it, with how well it does and what is doubtful about it.</summary>
internal sealed record Identification(IFittedModel Fit, JsonObject Model, IReadOnlyList<Finding> Findings)
{
    private const int MaxModelBytes = 1 << 20;

    /// <summary>The second log, and how the model follows it.</summary>
    public (Log Log, IReadOnlyList<Prediction> Predictions)? Validation { get; init; }

    /// <param name="request">What to identify.</param>
    /// <param name="progress">Told the part of the work that is done.</param>
    /// <param name="cancel">Ends the work.</param>
    /// <exception cref="SetupException">A log or the model cannot be used.</exception>
    public static Identification Run(
        IdentifyRequest request, Action<double>? progress = null, CancellationToken cancel = default)
    {
        // Everything is read before the fit, so that a slip is reported at once.
        var guess = request.Model is null ? default : ReadModel(request.Model);
        var (log, initial) = Read(request.Log);
        var other = request.Validation is null ? default : Read(request.Validation);

        IFittedModel fit = guess.Model is null
            ? PathModel.Fit(log, initial, progress, cancel)
            : ParameterModel.Fit(guess.Model, request.Fit, log, initial, progress, cancel);
        var model = fit is PathModel paths
            ? ModelDocument.Of(paths, request.Disturbances)
            : ModelDocument.Of((ParameterModel)fit, guess.Setting);
        List<Finding> findings =
        [
            .. fit.Findings,
            .. fit.Predictions.SelectMany(prediction => FitChecks.OfFit(log, prediction)),
            .. log.Notes.Select(note => new Finding(note)),
        ];
        if (other.Log is null)
        {
            return new Identification(fit, model, findings);
        }

        var second = other.Log.NamedLike(fit.Log);
        var predictions = fit.Predict(second, other.Initial.Count > 0 ? other.Initial : initial);
        findings.AddRange(
            fit.Predictions.Zip(predictions).SelectMany(pair => FitChecks.OfValidation(pair.First, pair.Second)));
        findings.AddRange(second.Notes.Except(log.Notes).Select(note => new Finding($"In the validation log: {note}")));
        return new Identification(fit, model, findings) { Validation = (second, predictions) };
    }

    /// <summary>Writes the model as JSON if the file's name ends in .json, and otherwise as YAML.</summary>
    public void SaveModel(string path)
    {
        var text = path.EndsWith(".json", StringComparison.OrdinalIgnoreCase)
            ? Model.ToJsonString(new JsonSerializerOptions { WriteIndented = true }) + "\n"
            : ModelDocument.ToYaml(Model, Findings);
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        File.WriteAllText(path, text);
    }

    private static (Log Log, Dictionary<int, double> Initial) Read(LogSource source)
    {
        var log = LogReader.Read(source.Path, source.Options);
        var initial = new Dictionary<int, double>();
        foreach (var (place, entry) in source.InitialInputs.Index())
        {
            var split = entry.LastIndexOf('=');
            var name = entry[..Math.Max(split, 0)].Trim();
            var input = split < 0 ? place : Enumerable.Range(0, log.Inputs.Count).FirstOrDefault(
                j => source.Options.Inputs[j] == name || log.Inputs[j].Name == name
                    || ColumnName.Parse(log.Inputs[j].Column).Likeness(name) > 0, -1);
            if (input < 0 || input >= log.Inputs.Count)
            {
                throw new SetupException(
                    $"{Suggestion.Quote(entry)} belongs to no input.",
                    Suggestion.For(name, log.Inputs.Select(signal => signal.Name)),
                        "--initial-inputs");
            }

            initial[input] = Numbers.Parse(entry[(split + 1)..]);
        }

        // One bare value stands for every input, as in "--initial-inputs 0".
        var forAll = source.InitialInputs is [var only] && !only.Contains('=', StringComparison.Ordinal);
        return (log, forAll ? Enumerable.Range(0, log.Inputs.Count).ToDictionary(input => input, _ => initial[0]) : initial);
    }

    /// <summary>A file may hold the model's map itself, or have it under 'model'.</summary>
    private static (ProcessModel Model, Setting Setting) ReadModel(string source)
    {
        var builtIn = !File.Exists(source) && ModelCatalog.Types.ContainsKey(source);
        var root = YamlSettings.Parse(builtIn ? $"type: {source}" : TextFile.Read(source, MaxModelBytes), source);
        var setting = root.IsMap ? root["model"] ?? root : root;
        var model = ModelCatalog.Read(setting);
        setting.RefuseUnknownKeys();
        return (model, setting);
    }
}
