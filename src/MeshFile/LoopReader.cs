using System.Text.Json.Nodes;
using ControlMesh.Controllers.Estimation;
using ControlMesh.Field;
using ControlMesh.Gateway.MeshFile;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;
using ControlMesh.Plants.Settings;
using ControlMesh.Plants.Simulation;
using ControlMesh.Supervision.Design;

namespace ControlMesh.MeshFile;

/// <summary>Reads one entry of a mesh file's loops.</summary>
internal static class LoopReader
{
    private const string Simulated = "simulated";

    private static readonly KeyBlock PlantKeys = new();

    private static readonly Key PlantTypeKey =
        PlantKeys.Add("type", "What the loop controls.", Shape.Words(RigCatalog.Types.Keys.Prepend(Simulated)));

    private static readonly KeyBlock Keys = new();
    public static readonly Key NameKey = Keys.Required("name", "The loop's name.", Shape.Text);

    public static readonly Key<int> CopiesKey =
        Keys.Count("copies", "How many loops like this to run, as name-1, name-2, and so on.", 1, MeshReader.MaxLoops);

    public static readonly Key PlantKey = Keys.Add("plant", "A simulated plant, or a real rig.", PlantShape);
    private static readonly Key EstimatorKey = Keys.Add("estimator", "The state estimator.", EstimatorCatalog.Shape);

    public static readonly Key ControllersKey =
        Keys.Required("controllers", "The ladder, best first.", Shape.ListOf(LadderReader.RungShape));

    private static readonly Key SupervisorKey =
        Keys.Add("supervisor", "The supervisor's thresholds.", Shape.Map(SupervisorReader.Keys, Screening.Keys));

    private static readonly Key ScheduleKey =
        Keys.Add("schedule", "What changes when.", Shape.ListOf(Shape.Map(ScheduleReader.Keys)));

    /// <summary>All that estimators and controllers are designed from.</summary>
    private static readonly string[] DesignKeys =
        ["period", "model", "operating-point", "signals", "estimator", "controllers"];

    public static Shape Shape => Shape.Map(Keys, ProcessReader.Keys);

    private static Shape PlantShape =>
        Shape.Named("plant", () => Shape.Map([PlantKeys, SimulatedPlant.Keys, .. RigCatalog.Blocks]));

    /// <summary>Builds a design again from its <see cref="LoopDesign.Source"/>. It reads no file.</summary>
    public static LoopDesign FromSource(string source, MeshOptions? options = null) =>
        Read(YamlSettings.Parse(source, "loop"), options ?? new MeshOptions(), []);

    /// <param name="loop">The entry.</param>
    /// <param name="options">What it may name.</param>
    /// <param name="warnings">Receives what the user should know.</param>
    /// <param name="designed">
    /// The loops of the same file so far. Those that differ only in name, plant or schedule share their controllers.
    /// </param>
    public static LoopDesign Read(
        Setting loop, MeshOptions options, List<string> warnings, Dictionary<string, LoopDesign>? designed = null)
    {
        var name = LoopNames.Read(loop.Required(NameKey, "heater"));
        loop.Allow(CopiesKey);
        var plant = loop[PlantKey];
        var supervisor = loop[SupervisorKey];
        var schedule = loop[ScheduleKey];
        var source = loop.ToJson()!.AsObject();
        string Join(params string[] keys) => string.Join('\n', keys.Select(key => source[key]?.ToJsonString()));

        var recipe = Join(DesignKeys);
        var twin = designed?.GetValueOrDefault(recipe);
        var estimator = loop[EstimatorKey];
        var controllers = loop[ControllersKey];
        var process = twin is null
            ? ProcessReader.Read(loop, model => ReadModel(model, options, source))
            : Adopt(twin, loop, source);

        // A misspelt key here explains more than whatever goes wrong for want of it.
        loop.RefuseUnknownKeys(deep: false);
        var rig = ReadRig(plant, process, options);
        warnings.AddRange(rig?.Warnings.Select(warning => $"{plant!.Place}: {warning}") ?? []);
        var simulated = rig is null
            ? SimulatedPlant.Read(plant, process, model => ReadModel(model, options, source[PlantKey.Name]!))
            : null;
        var (estimators, rungs) = twin is null
            ? LadderReader.Read(loop, estimator, controllers, process, options, warnings)
            : (twin.Estimators, twin.Rungs);
        var design = new LoopDesign
        {
            BaseName = name,
            Process = process,
            Rig = rig,
            Simulated = simulated,
            Estimators = estimators,
            Rungs = rungs,
            Supervisor = SupervisorReader.Read(supervisor, process.Period),
            Screening = Screening.Read(supervisor, process),
            Source = source.ToJsonString(),
            PlantSource = rig is null ? Join("plant", "model", "operating-point") : Join("plant"),
            ModelSource = Join("model", "operating-point"),
            ProcessSource = Join("model", "operating-point", "signals", "estimator"),
        };
        design = design with { Schedule = ScheduleReader.Read(schedule, design, warnings) };
        loop.RefuseUnknownKeys();
        designed?.TryAdd(recipe, design);
        return design.WithRigResolutions();
    }

    /// <summary>Takes the process of a loop whose design keys read the same, and so have been checked.</summary>
    private static ProcessSetup Adopt(LoopDesign twin, Setting loop, JsonObject source)
    {
        Array.ForEach(DesignKeys, key => loop[key]?.Ignore());
        source["model"] = JsonNode.Parse(twin.Source)!["model"]!.DeepClone();
        return twin.Process;
    }

    private static ProcessModel ReadModel(Setting model, MeshOptions options, JsonNode parentSource)
    {
        if (model.IsMap && model[ModelCatalog.FileKey] is { } file)
        {
            var content = LoadModelFile(file);
            var read = ReadInlineModel(content, options);
            content.RefuseUnknownKeys();
            parentSource["model"] = WrittenOut(content, model);
            return read;
        }

        return ReadInlineModel(model, options);
    }

    /// <summary>A model file's content, with what stands beside 'file' laid over it.</summary>
    private static JsonObject WrittenOut(Setting content, Setting reference)
    {
        var model = content.ToJson() as JsonObject ?? new JsonObject { [ModelCatalog.TypeKey.Name] = content.Text() };
        foreach (var (key, value) in reference.ToJson()!.AsObject().Where(entry => entry.Key != ModelCatalog.FileKey.Name))
        {
            if (value is JsonObject changes && model[key] is JsonObject own)
            {
                changes.ToList().ForEach(change => own[change.Key] = change.Value?.DeepClone());
            }
            else
            {
                model[key] = value?.DeepClone();
            }
        }

        return model;
    }

    private static Setting LoadModelFile(Setting file)
    {
        var path = file.FilePath();
        return File.Exists(path)
            ? YamlSettings.Load(path)
            : throw file.Error(
                $"There is no file {Suggestion.Quote(file.Text())} beside the mesh file.",
                "Give its path relative to the mesh file.");
    }

    private static ProcessModel ReadInlineModel(Setting model, MeshOptions options)
    {
        var type = model.IsMap ? model[ModelCatalog.TypeKey] : model;
        if (options.Models.Count == 0 || type is not { IsMap: false, IsList: false })
        {
            return ModelCatalog.Read(model);
        }

        var read = type.ChooseType(ModelCatalog.Types, options.Models);
        return options.Models.ContainsKey(type.Text()) ? model.Locate(() => read(model)) : ModelCatalog.Read(model);
    }

    private static RigDefinition? ReadRig(Setting? plant, ProcessSetup process, MeshOptions options)
    {
        string[] types = [Simulated, .. options.Rigs.Keys, .. RigCatalog.Types.Keys];
        var type = plant?[PlantTypeKey]?.Choice(types.Select(word => (word, word))) ?? Simulated;
        if (plant is null || type == Simulated)
        {
            return null;
        }

        if (options.StandInRig is { } standIn)
        {
            plant.Ignore();
            return standIn(process);
        }

        var read = options.Rigs.TryGetValue(type, out var own) ? own : RigCatalog.Types[type];
        return plant.Locate(() => read(plant, process));
    }
}
