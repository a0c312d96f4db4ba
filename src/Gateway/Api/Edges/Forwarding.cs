using ControlMesh.Actors.Cluster;
using ControlMesh.Actors.Hosting;
using ControlMesh.Gateway.Alarms;
using ControlMesh.Gateway.Api.Hosting;
using ControlMesh.Plants.Settings;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace ControlMesh.Gateway.Api.Edges;

/// <summary>Marks a route that needs running loops, and that may concern another edge.</summary>
internal sealed record EdgeRoute;

internal static class EdgeRoutes
{
    public static RouteGroupBuilder MapEdge(this IEndpointRouteBuilder routes, string tag) =>
        routes.MapGroup("/api").WithTags(tag).WithMetadata(new EdgeRoute());
}

/// <summary>Passes a request on to the edge that has the loop or alarm that it names.</summary>
internal sealed class Forwarding(
    LiveMesh mesh, AlarmBoard alarms, Peers peers, Tunnel tunnel, Readiness readiness, IClusterView? cluster = null)
{
    public const string NodeKey = "node", AlarmKey = "alarm";

    private static readonly TimeSpan Recent = TimeSpan.FromMilliseconds(200);

    /// <summary>Whether a list is to leave out the other edges.</summary>
    public static bool IsForOneEdge(HttpRequest request) =>
        request.Query.ContainsKey(NodeKey) || Tunnel.Carried(request.HttpContext);

    public async Task InvokeAsync(HttpContext http, RequestDelegate next)
    {
        if (http.GetEndpoint()?.Metadata.GetMetadata<EdgeRoute>() is not null && !Tunnel.IsWarmUp(http))
        {
            await readiness.WaitAsync(http.RequestAborted).ConfigureAwait(false);
            if (!Tunnel.Carried(http)
                && await OwnerAsync(http.Request).ConfigureAwait(false) is { } edge
                && edge != cluster.NodeName())
            {
                await PassOnAsync(http, edge).ConfigureAwait(false);
                return;
            }
        }

        await next(http).ConfigureAwait(false);
    }

    /// <summary>Sends a request to another edge in the caller's name.</summary>
    public async Task<EdgeReply> AskAsync(HttpContext http, string edge, byte[] body)
    {
        var request = http.Request;
        var isCommand = !HttpMethods.IsGet(request.Method);
        try
        {
            var passed = EdgeRequest.For(
                http.User, request.Method, request.Path.Value!, request.QueryString.Value ?? "", body);
            var cancellation = isCommand ? CancellationToken.None : http.RequestAborted;
            return await tunnel.AskAsync(edge, passed, cancellation).ConfigureAwait(false);
        }
        catch (IOException error)
        {
            var remedy = isCommand
                ? "The command may still have reached it, so check before you repeat it."
                : "Try again, or ask that edge itself.";
            throw new RefusalException(
                StatusCodes.Status503ServiceUnavailable, $"The edge {edge} did not answer. {error.Message} {remedy}");
        }
        finally
        {
            if (isCommand)
            {
                peers.Outdate(edge);
            }
        }
    }

    private async Task<string?> OwnerAsync(HttpRequest request)
    {
        if (request.Query[NodeKey] is [{ } named, ..])
        {
            string[] edges =
            [
                cluster.NodeName(),
                .. cluster?.Nodes.Where(node => node.Role == ClusterNode.Edge).Select(node => node.Name) ?? [],
            ];
            return edges.Contains(named) || Array.Exists(peers.Reports, peer => peer.Name == named)
                ? named
                : throw new RefusalException(StatusCodes.Status404NotFound,
                    $"There is no edge {Suggestion.Quote(named)}. {Suggestion.For(named, edges.Distinct())}");
        }

        if (cluster is null || TestForOwner(request) is not { } owns)
        {
            return null;
        }

        if (Array.Find(peers.Reports, peer => !peer.IsStale && owns(peer)) is { } known)
        {
            return known.Name;
        }

        await peers.RefreshAsync(Recent).ConfigureAwait(false);
        return Array.FindAll(peers.Reports, owns).MinBy(peer => peer.IsStale)?.Name;
    }

    /// <summary>Null when the request names nothing, or something that this edge has.</summary>
    private Predicate<PeerReport>? TestForOwner(HttpRequest request)
    {
        if (request.RouteValues[AlarmKey] is string id)
        {
            return alarms.Find(id) is null ? peer => Array.Exists(peer.Alarms, alarm => alarm.Id == id) : null;
        }

        var loop = request.RouteValues["name"] as string ?? request.Query["loop"].FirstOrDefault();
        return loop is not null && mesh.Find(loop) is null ? peer => Array.Exists(peer.Loops, row => row.Name == loop) : null;
    }

    private async Task PassOnAsync(HttpContext http, string edge)
    {
        using var body = new MemoryStream();
        await http.Request.Body.CopyToAsync(body, http.RequestAborted).ConfigureAwait(false);
        var reply = await AskAsync(http, edge, body.ToArray()).ConfigureAwait(false);
        http.Response.StatusCode = reply.Status;
        if (reply.Body.Length > 0)
        {
            http.Response.ContentType = reply.ContentType;
            http.Response.Headers.ContentDisposition = reply.Disposition.Length > 0 ? reply.Disposition : null;
            await http.Response.Body.WriteAsync(reply.Body).ConfigureAwait(false);
        }
    }
}
