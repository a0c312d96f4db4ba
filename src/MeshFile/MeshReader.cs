using System.Text.Json.Nodes;
using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Loops;
using ControlMesh.Gateway.MeshFile;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Design;

namespace ControlMesh.MeshFile;

/// <summary>Reads a whole mesh file. Nothing is connected, and every flaw is a <see cref="SetupException"/> with its place.</summary>
internal static class MeshReader
{
    public const int Version = 1;
    public const int MaxLoops = 20_000;
    public const int MaxFaults = 10_000;

    public static MeshDocument Load(string path, MeshOptions? options = null) => Read(YamlSettings.Load(path), options) with { Path = path };

    public static MeshDocument Parse(string text, string name = "mesh.yaml", MeshOptions? options = null) => Read(YamlSettings.Parse(text, name), options);

    public static MeshDocument Read(Setting root, MeshOptions? options)
    {
        CheckVersion(root.Required("version", "1"));
        var duration = root["duration"]?.PositiveDuration();
        var seed = root["seed"]?.Count(0, int.MaxValue) ?? 0;
        var (faults, expect, chaos) = (root["faults"], root["expect"], ChaosSettings.Read(root["chaos"]));
        var warnings = new List<string>();
        var sources = new JsonArray();
        var loops = WithFaults(ReadLoops(root.Required("loops", "[{name: heater, period: 100ms, model: air-heater}]"), seed, options, warnings, sources), faults);
        var expectations = ExpectationReader.Read(expect, loops);
        root.RefuseUnknownKeys();

        var source = root.ToJson()!;
        source["loops"] = sources;
        return new MeshDocument
        {
            Loops = loops,
            Duration = duration,
            Seed = seed,
            Expectations = expectations,
            Chaos = chaos,
            Warnings = warnings,
            Source = source.ToJsonString(),
        };
    }

    private static void CheckVersion(Setting version)
    {
        if (version.Count(1, int.MaxValue) > Version)
        {
            throw version.Error($"The file has version {version.Text()}, and this ControlMesh reads only version {Version}.", "Upgrade ControlMesh.");
        }
    }

    private static List<LoopDefinition> ReadLoops(Setting list, int seed, MeshOptions? options, List<string> warnings, JsonArray sources)
    {
        if (list.Items.Count == 0)
        {
            throw list.Error("There is no loop.", "Add at least one.");
        }

        // Names become file names, and some file systems do not tell capitals apart.
        var names = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        var writers = new Dictionary<string, string>();
        var designed = new Dictionary<string, LoopDesign>();
        var loops = new List<LoopDefinition>();
        foreach (var entry in list.Items)
        {
            var copies = entry["copies"]?.Count(1, MaxLoops) ?? 1;
            if (loops.Count + copies > MaxLoops)
            {
                throw (entry["copies"] ?? entry).Error($"The file has more than {MaxLoops} loops.", "Split it between several edge nodes.");
            }

            var design = LoopReader.Read(entry, options ?? new MeshOptions(), warnings, designed);
            sources.Add(JsonNode.Parse(design.Source));
            for (var copy = 1; copy <= copies; copy++)
            {
                var name = copies == 1 ? design.BaseName : $"{design.BaseName}-{copy}";
                if (!names.Add(name) || (copies > 1 && copy == 1 && !names.Add(design.BaseName)))
                {
                    throw entry["name"]!.Error($"Two loops are named '{(names.Contains(design.BaseName) ? design.BaseName : name)}'.", "Give each its own name.");
                }

                if (design.Rig?.WrittenPoints.FirstOrDefault(point => !writers.TryAdd(point, name)) is { } shared)
                {
                    throw entry["plant"]!.Error($"The loops '{writers[shared]}' and '{name}' would both write {shared}.", "Give each point one writer.");
                }

                loops.Add(new LoopDefinition(name, design, seed));
            }
        }

        return loops;
    }

    private static List<LoopDefinition> WithFaults(List<LoopDefinition> loops, Setting? list)
    {
        if (list?.Items.Count > MaxFaults)
        {
            throw list.Error($"There are more than {MaxFaults} faults.", "Split them between several files.");
        }

        var faults = loops.ToDictionary(loop => loop.Name, _ => new List<FaultDefinition>());
        foreach (var entry in list?.Items ?? [])
        {
            entry.Required("at", "60s");
            foreach (var copies in LoopNames.Select(entry, loops).GroupBy(loop => loop.Design.BaseName))
            {
                var fault = FaultDefinition.Read(entry, copies.First().Design);
                copies.ToList().ForEach(loop => faults[loop.Name].Add(fault));
            }
        }

        return [.. loops.Select(loop => loop with { Faults = faults[loop.Name] })];
    }
}
