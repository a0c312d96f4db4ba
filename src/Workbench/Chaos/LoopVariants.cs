using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using ControlMesh.Gateway.MeshFile;
using ControlMesh.MeshFile;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Workbench.Chaos;

/// <summary>
/// Reads many variants of one loop, from any thread. Those that differ only in their plant or their schedule share
/// controllers, which are designed once.
/// </summary>
internal sealed class LoopVariants
{
    private readonly ConcurrentDictionary<string, Lazy<Dictionary<string, LoopDesign>>> _designed = [];

    /// <exception cref="Plants.SetupException">The variant is not a valid loop.</exception>
    public LoopDesign Read(JsonObject variant)
    {
        var source = variant.ToJsonString();
        var recipe = variant["controllers"]?.ToJsonString() + variant["signals"]?.ToJsonString();
        var designed = _designed.GetOrAdd(recipe, _ => new(() => Design(source)));
        return Read(source, new(designed.Value));
    }

    private static Dictionary<string, LoopDesign> Design(string source)
    {
        var designed = new Dictionary<string, LoopDesign>();
        Read(source, designed);
        return designed;
    }

    private static LoopDesign Read(string source, Dictionary<string, LoopDesign> designed) =>
        LoopReader.Read(YamlSettings.Parse(source, "loop"), new MeshOptions(), [], designed);
}
