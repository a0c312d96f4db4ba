using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using ControlMesh.Gateway.MeshFile;
using ControlMesh.MeshFile;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Loops.FalseStops;

/// <summary>One loop of plants.yaml, with the usual sizes of its steps and loads.</summary>
internal sealed class BenchmarkPlant(JsonObject loop, IReadOnlyList<JsonNode> loads)
{
    /// <summary>By ladder and signals, the first loop that was read. Later ones share its controllers.</summary>
    private readonly ConcurrentDictionary<string, Lazy<Dictionary<string, LoopDesign>>> _designs = [];

    public string Name { get; } = (string)loop["name"]!;

    public JsonObject Loop => loop;

    /// <summary>A fault for each input.</summary>
    public IReadOnlyList<JsonNode> Loads => loads;

    public bool IsNonlinear => (string?)loop["model"]!["type"] == "equations";

    public static List<BenchmarkPlant> ReadAll()
    {
        var file = YamlSettings.Load(Path.Combine(AppContext.BaseDirectory, "plants.yaml")).ToJson()!;
        var loads = file["faults"]!.AsArray().ToLookup(fault => (string)fault!["loop"]!, fault => fault!);
        return [.. file["loops"]!.AsArray().Select(loop => new BenchmarkPlant(loop!.AsObject(), [.. loads[(string)loop["name"]!]]))];
    }

    /// <summary>Reads a variant of the loop, and designs its controllers only if no earlier variant had the same.</summary>
    public LoopDesign Design(JsonObject variant)
    {
        var source = variant.ToJsonString();
        var recipe = variant["controllers"]!.ToJsonString() + variant["signals"]!.ToJsonString();
        var designed = _designs.GetOrAdd(recipe, _ => new(() => Read([]).Designed));
        return Read(new(designed.Value)).Design;

        (LoopDesign Design, Dictionary<string, LoopDesign> Designed) Read(Dictionary<string, LoopDesign> known) =>
            (LoopReader.Read(YamlSettings.Parse(source, Name), new MeshOptions(), [], known), known);
    }
}
