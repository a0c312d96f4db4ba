using System.Text.Json.Nodes;
using ControlMesh.Field;
using ControlMesh.Gateway.MeshFile;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;
using ControlMesh.Plants.Settings;
using ControlMesh.Plants.Simulation;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.MeshFile;

/// <summary>Reads one entry of a mesh file's loops.</summary>
internal static class LoopReader
{
    private const string Simulated = "simulated";

    /// <summary>The share of the period that the deadline is by default, and at most: the write needs the rest.</summary>
    private const double DefaultDeadline = 0.6, LatestDeadline = 0.95;

    /// <summary>All that estimators and controllers are designed from.</summary>
    private static readonly string[] DesignKeys = ["period", "model", "operating-point", "signals", "estimator", "controllers"];

    /// <summary>Builds a design again from its <see cref="LoopDesign.Source"/>. It reads no file.</summary>
    public static LoopDesign FromSource(string source, MeshOptions? options = null) => Read(YamlSettings.Parse(source, "loop"), options ?? new MeshOptions(), []);

    /// <param name="loop">The entry.</param>
    /// <param name="options">What it may name.</param>
    /// <param name="warnings">Receives what the user should know.</param>
    /// <param name="designed">The loops of the same file so far. Those that differ only in name, plant or schedule share their controllers.</param>
    public static LoopDesign Read(Setting loop, MeshOptions options, List<string> warnings, Dictionary<string, LoopDesign>? designed = null)
    {
        var name = LoopNames.Read(loop.Required("name", "heater"));
        _ = loop["copies"];
        var (plant, supervisor, schedule) = (loop["plant"], loop["supervisor"], loop["schedule"]);
        var source = loop.ToJson()!.AsObject();
        string Join(params string[] keys) => string.Join('\n', keys.Select(key => source[key]?.ToJsonString()));

        var recipe = Join(DesignKeys);
        var twin = designed?.GetValueOrDefault(recipe);
        var (estimator, controllers) = (loop["estimator"], loop["controllers"]);
        var process = twin is null ? ProcessReader.Read(loop, model => ReadModel(model, options, source)) : Adopt(twin, loop, source);

        // A misspelt key here explains more than whatever goes wrong for want of it.
        loop.RefuseUnknownKeys(deep: false);
        var rig = ReadRig(plant, process, options);
        warnings.AddRange(rig?.Warnings.Select(warning => $"{plant!.Place}: {warning}") ?? []);
        var simulated = rig is null ? SimulatedPlant.Read(plant, process, model => ReadModel(model, options, source["plant"]!)) : null;
        var (estimators, rungs) = twin is null ? LadderReader.Read(loop, estimator, controllers, process, options, warnings) : (twin.Estimators, twin.Rungs);
        var design = new LoopDesign
        {
            BaseName = name,
            Process = process,
            Rig = rig,
            Simulated = simulated,
            Estimators = estimators,
            Rungs = rungs,
            Supervisor = ReadSupervisor(supervisor, process.Period),
            Screening = Screening.Read(supervisor, process),
            Source = source.ToJsonString(),
            PlantSource = rig is null ? Join("plant", "model", "operating-point") : Join("plant"),
            ProcessSource = Join("model", "operating-point", "signals", "estimator"),
        };
        design = design with { Schedule = ScheduleReader.Read(schedule, design, warnings) };
        loop.RefuseUnknownKeys();
        designed?.TryAdd(recipe, design);
        return design;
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
        if (model.IsMap && model["file"] is { } file)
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
        var model = content.ToJson() as JsonObject ?? new JsonObject { ["type"] = content.Text() };
        foreach (var (key, value) in reference.ToJson()!.AsObject().Where(entry => entry.Key != "file"))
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
            : throw file.Error($"There is no file {Suggestion.Quote(file.Text())} beside the mesh file.", "Give its path relative to the mesh file.");
    }

    private static ProcessModel ReadInlineModel(Setting model, MeshOptions options)
    {
        var type = model.IsMap ? model["type"] : model;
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
        var type = plant?["type"]?.Choice(types.Select(word => (word, word))) ?? Simulated;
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

    private static SupervisorSettings ReadSupervisor(Setting? supervisor, TimeSpan period)
    {
        const int MaxSamples = 1_000_000;
        var defaults = new SupervisorSettings(period * DefaultDeadline);
        var deadline = supervisor?["deadline"];
        if (deadline?.PositiveDuration() > period * LatestDeadline)
        {
            throw deadline!.Error(
                $"The deadline leaves no time to write within the period of {Durations.Format(period)}.",
                $"Give at most {Durations.Format(period * LatestDeadline)}, or leave it out for {Durations.Format(defaults.Deadline)}.");
        }

        return new SupervisorSettings(
            deadline?.Duration() ?? defaults.Deadline,
            supervisor?["demote-after"]?.Count(1, DemotionTracker.Window) ?? defaults.DemoteAfter,
            supervisor?["promote-after"]?.Count(1, MaxSamples) ?? defaults.PromoteAfter,
            supervisor?["max-blind"]?.Count(1, MaxSamples) ?? defaults.MaxBlind);
    }
}
