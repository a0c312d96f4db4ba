using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Actors.Cluster.Wire;

/// <summary>
/// What a compute node is told of a loop. Loops with the same model and controllers have the same blueprint.
/// </summary>
/// <param name="Source">The loop as JSON.</param>
internal sealed record Blueprint(string Source)
{
    /// <summary>
    /// No rung depends on these. The plant block holds a real rig's address and credentials, and never leaves the edge.
    /// </summary>
    private static readonly string[] KeptOnTheEdge = ["plant", "schedule", "copies", "supervisor"];

    private static readonly ConditionalWeakTable<LoopDesign, Blueprint> Known = [];

    public string Hash { get; } =
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(Source)).AsSpan(0, 16));

    public bool FitsFrame { get; } = Encoding.UTF8.GetByteCount(Source) <= WireSerializer.MaxFrameBytes / 2;

    public static Blueprint Of(LoopDesign design) => Known.GetValue(design, static design =>
    {
        var loop = JsonNode.Parse(design.Source)!.AsObject();
        Array.ForEach(KeptOnTheEdge, key => loop.Remove(key));
        loop["name"] = "loop";
        return new Blueprint(loop.ToJsonString());
    });
}
