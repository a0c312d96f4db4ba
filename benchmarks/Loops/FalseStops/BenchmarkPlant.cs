using System.Text.Json.Nodes;
using ControlMesh.MeshFile;
using ControlMesh.Workbench.Chaos;

namespace ControlMesh.Loops.FalseStops;

/// <summary>One loop of plants.yaml, with the usual sizes of its steps and loads.</summary>
internal sealed class BenchmarkPlant(JsonObject loop, IReadOnlyList<JsonNode> loads)
{
    public LoopVariants Variants { get; } = new();

    public string Name { get; } = (string)loop["name"]!;

    public JsonObject Loop => loop;

    /// <summary>A fault for each input.</summary>
    public IReadOnlyList<JsonNode> Loads => loads;

    public bool IsNonlinear => (string?)loop["model"]!["type"] == "equations";

    public static List<BenchmarkPlant> ReadAll()
    {
        var file = YamlSettings.Load(Path.Combine(AppContext.BaseDirectory, "plants.yaml")).ToJson()!;
        var loads = file["faults"]!.AsArray().ToLookup(fault => (string)fault!["loop"]!, fault => fault!);
        var loops = file["loops"]!.AsArray().Select(loop => loop!.AsObject());
        return [.. loops.Select(loop => new BenchmarkPlant(loop, [.. loads[(string)loop["name"]!]]))];
    }
}
