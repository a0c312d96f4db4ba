using ControlMesh.Actors.Cluster;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Time;
using ControlMesh.Plants.Settings;
using Microsoft.AspNetCore.Http;

namespace ControlMesh.Gateway.Api;

internal static class NodeFacts
{
    public static string NodeName(this IClusterView? cluster) => cluster?.Name ?? "local";

    /// <summary>
    /// The present on the scale that dates the samples, which a step of the wall clock does not move.
    /// </summary>
    public static DateTimeOffset Date(this MeshClock clock) => clock.Epoch + clock.Now;

    public static LiveLoop Require(this LiveMesh mesh, string name) => mesh.Find(name) ?? throw new RefusalException(
        StatusCodes.Status404NotFound,
        $"There is no loop {Suggestion.Quote(name)}. {Suggestion.For(name, mesh.Loops.Select(loop => loop.Name))}");
}
