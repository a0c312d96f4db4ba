using ControlMesh.Actors.Hosting;
using ControlMesh.Gateway.Access;
using ControlMesh.Gateway.Api.Edges;
using ControlMesh.Gateway.Api.Live;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace ControlMesh.Gateway.Api.Loops;

internal sealed class LoopRoutes(LiveMesh mesh, LoopDescriber describer, Overview overview, Peers peers) : IHttpRoutes
{
    public void Map(IEndpointRouteBuilder routes)
    {
        var api = routes.MapEdge("Loops").For(Role.Viewer);
        api.MapGet("/loops", ListAsync).WithSummary("Every loop of the cluster");
        api.MapGet("/loops/{name}", DescribeAsync).WithSummary("One loop, with its signals, ladder and predicted path");
        api.MapGet("/placements", PlaceAsync).WithSummary("Where each rung runs, and each rig's link");
    }

    private async Task<LoopRow[]> ListAsync(HttpRequest request, bool spark = false)
    {
        var rows = overview.Rows(await overview.OthersAsync(request).ConfigureAwait(false));
        return spark ? overview.WithSparks(rows) : rows;
    }

    private async Task<LoopDetail> DescribeAsync(string name)
    {
        var loop = mesh.Require(name);
        loop.Watch();
        return describer.Detail(loop, await loop.GetStateAsync().ConfigureAwait(false));
    }

    private Task<LoopPlacement[]> PlaceAsync(HttpRequest request) =>
        peers.GatherAsync(request, mesh.Loops.Select(describer.Placement));
}
