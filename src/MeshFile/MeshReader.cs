using System.Text.Json.Nodes;
using ControlMesh.Actors.Loops;
using ControlMesh.Gateway.MeshFile;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Design;

namespace ControlMesh.MeshFile;

/// <summary>
/// Reads a whole mesh file. Nothing is connected, and every flaw is a <see cref="SetupException"/> with its place.
/// </summary>
internal static class MeshReader
{
    public const int Version = 1;
    public const int MaxLoops = 20_000;

    private static readonly KeyBlock Keys = new();

    private static readonly Key VersionKey =
        Keys.Required("version", "The version of the format.", Shape.Count(1, Version));

    private static readonly Key<TimeSpan> DurationKey = Keys.PositiveDuration("duration", "How long 'simulate' runs.");

    private static readonly Key<int> SeedKey =
        Keys.Count("seed", "The seed of noise and random faults.", 0, int.MaxValue);

    private static readonly Key LoopsKey = Keys.Required("loops", "The control loops.", Shape.ListOf(LoopReader.Shape));
    private static readonly Key FaultsKey = Keys.Add("faults", "Faults to inject.", Shape.ListOf(FaultReader.Shape));

    private static readonly Key ExpectKey = Keys.Add(
        "expect",
        "What must hold, or the command exits 1.",
        Shape.ListOf(Shape.Map(ExpectationReader.Keys, LoopNames.Keys)));

    private static readonly Key ChaosKey =
        Keys.Add("chaos", "What 'chaos' draws and checks.", Shape.Map(ChaosSettings.Keys));

    public static Shape Shape => Shape.Map(Keys);

    public static MeshDocument Load(string path, MeshOptions? options = null) =>
        Read(YamlSettings.Load(path), options) with { Path = path };

    public static MeshDocument Parse(string text, string name = "mesh.yaml", MeshOptions? options = null) =>
        Read(YamlSettings.Parse(text, name), options);

    public static MeshDocument Read(Setting root, MeshOptions? options)
    {
        CheckVersion(root.Required(VersionKey, "1"));
        var duration = root.Get(DurationKey);
        var seed = root.Get(SeedKey) ?? 0;
        var faults = root[FaultsKey];
        var expect = root[ExpectKey];
        var chaos = ChaosSettings.Read(root[ChaosKey]);
        var warnings = new List<string>();
        var sources = new JsonArray();
        var entries = root.Required(LoopsKey, "[{name: heater, period: 100ms, model: air-heater}]");
        var loops = FaultReader.AddTo(ReadLoops(entries, seed, options, warnings, sources), faults);
        var expectations = ExpectationReader.Read(expect, loops);
        root.RefuseUnknownKeys();

        var source = root.ToJson()!;
        source[LoopsKey.Name] = sources;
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
            throw version.Error(
                $"The file has version {version.Text()}, and this ControlMesh reads only version {Version}.",
                "Upgrade ControlMesh.");
        }
    }

    private static List<LoopDefinition> ReadLoops(
        Setting list, int seed, MeshOptions? options, List<string> warnings, JsonArray sources)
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
            var copies = entry.Get(LoopReader.CopiesKey) ?? 1;
            if (loops.Count + copies > MaxLoops)
            {
                throw (entry[LoopReader.CopiesKey] ?? entry)
                    .Error($"The file has more than {MaxLoops} loops.", "Split it between several edge nodes.");
            }

            var design = LoopReader.Read(entry, options ?? new MeshOptions(), warnings, designed);
            sources.Add(JsonNode.Parse(design.Source));
            for (var copy = 1; copy <= copies; copy++)
            {
                var name = copies == 1 ? design.BaseName : $"{design.BaseName}-{copy}";
                if (!names.Add(name) || (copies > 1 && copy == 1 && !names.Add(design.BaseName)))
                {
                    throw entry[LoopReader.NameKey]!.Error(
                        $"Two loops are named '{(names.Contains(design.BaseName) ? design.BaseName : name)}'.",
                        "Give each its own name.");
                }

                if (design.Rig?.WrittenPoints.FirstOrDefault(point => !writers.TryAdd(point, name)) is { } shared)
                {
                    throw entry[LoopReader.PlantKey]!.Error(
                        $"The loops '{writers[shared]}' and '{name}' would both write {shared}.",
                        "Give each point one writer.");
                }

                loops.Add(new LoopDefinition(name, design, seed));
            }
        }

        return loops;
    }
}
