using System.Text.Json.Nodes;
using ControlMesh.Actors.Hosting;
using ControlMesh.Gateway.Access;
using ControlMesh.Gateway.Api.Edges;
using ControlMesh.Plants;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace ControlMesh.Gateway.Api.Loops;

/// <summary>How an engineer changes what an edge runs.</summary>
internal sealed class ChangeRoutes(LiveMesh mesh, LoopEditor editor) : IHttpRoutes
{
    public void Map(IEndpointRouteBuilder routes)
    {
        var api = routes.MapEdge("Changes");
        api.MapGet("/loops/{name}/definition", (string name) => LoopEditor.EntryOf(mesh.Require(name).Definition))
            .For(Role.Engineer).WithSummary("The loop's entry of the mesh file");
        api.MapPut("/loops/{name}", PutAsync).Accepts<JsonObject>("application/json", "application/yaml")
            .Command(Role.Engineer, "put-loop", "Add or retune the loop");
        api.MapDelete("/loops/{name}", RemoveAsync).Command(Role.Engineer, "remove-loop", "Remove the loop");
        api.MapPost("/reload", ReloadAsync).Command(Role.Engineer, "reload", "Reload the mesh file");
    }

    /// <summary>A body in any encoding that a mesh file may have.</summary>
    public static async Task<string> ReadTextAsync(HttpRequest request)
    {
        using var body = new MemoryStream();
        await request.Body.CopyToAsync(body, request.HttpContext.RequestAborted).ConfigureAwait(false);
        return body.Length > 0
            ? TextFile.Decode(body.ToArray())
            : throw RefusalException.BadRequest("The body is empty. Send YAML or JSON.");
    }

    private static Changes Logged(HttpContext http, string what, Changes changes, string more = "")
    {
        (string Word, List<string> Names)[] kinds =
        [
            ("added", changes.Added),
            ("retuned", changes.Retuned),
            ("restarted", changes.Restarted),
            ("removed", changes.Removed),
        ];
        var done = kinds.Where(kind => kind.Names.Count > 0).Select(kind => $"{kind.Word} {string.Join(", ", kind.Names)}");
        http.Intends($"{what}: {string.Join("; ", done.DefaultIfEmpty("nothing changed"))}{more}");
        return changes;
    }

    private async Task<Changes> PutAsync(string name, HttpContext http)
    {
        var text = await ReadTextAsync(http.Request).ConfigureAwait(false);
        var changes = await editor.PutAsync(name, text).ConfigureAwait(false);
        var rungs = mesh.Find(name)?.Definition.Design.Rungs ?? [];
        var ladder = rungs.Select(rung => rung.Source.Length > 0 ? rung.Source : rung.Name);
        return Logged(http, "Put the loop", changes, $", with the ladder {string.Join(", ", ladder)}");
    }

    private async Task<Changes> RemoveAsync(string name) => await editor.RemoveAsync(name).ConfigureAwait(false);

    private async Task<Changes> ReloadAsync(HttpRequest request) =>
        Logged(request.HttpContext, "Reload the mesh file", await editor.ReloadAsync().ConfigureAwait(false));
}
