using System.Diagnostics;
using ControlMesh.Actors.Cluster;
using ControlMesh.Actors.Hosting;
using ControlMesh.Gateway.Access;
using ControlMesh.Gateway.Alarms;
using ControlMesh.Gateway.Api.Edges;
using ControlMesh.Gateway.Api.Hosting;
using ControlMesh.Plants.Settings;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace ControlMesh.Gateway.Api;

internal sealed record Health(string Status);

internal sealed record NodeView(
    string Name, string Role, string Status, bool Reachable, bool Self, string? Version, double Load, int Loops, int Rungs);

/// <summary>What every node serves, edge or compute.</summary>
internal sealed class NodeRoutes(
    Readiness readiness, IClusterView? cluster = null, LiveMesh? mesh = null, Peers? peers = null, AlarmBoard? alarms = null)
    : IHttpRoutes
{
    private static readonly TimeSpan LoadInterval = TimeSpan.FromSeconds(1);

    private volatile Usage _usage = new(Stopwatch.GetTimestamp(), Environment.CpuUsage.TotalTime, 0);

    public void Map(IEndpointRouteBuilder routes)
    {
        routes.MapGet("/healthz", Check).For(Role.Anyone).WithTags("Nodes").WithSummary("Whether the node does its work");
        routes.MapGet("/api/nodes", ListAsync).For(Role.Viewer).WithTags("Nodes").WithSummary("The cluster's nodes");
    }

    /// <summary>
    /// A supervisor restarts a node that fails this, so trouble that a restart would not mend does not count.
    /// </summary>
    private Health Check()
    {
        var stalled = alarms?.All.Count(alarm => alarm.Active && alarm.Code == AlarmKind.Stalled.Code);
        if (stalled > 0 && stalled >= mesh!.Loops.Count)
        {
            throw new RefusalException(StatusCodes.Status503ServiceUnavailable, "No loop is being sampled.");
        }

        return readiness.IsReady ? new Health("ok") : throw Readiness.Starting();
    }

    private async Task<NodeView[]> ListAsync()
    {
        var own = mesh?.Loops ?? [];
        if (cluster is null)
        {
            var version = typeof(NodeRoutes).Assembly.GetName().Version?.ToString(3);
            var rungs = own.Sum(loop => loop.Definition.Design.Rungs.Count);
            return [new NodeView(
                cluster.NodeName(), ClusterNode.Edge, "up", Reachable: true, Self: true,
                version, MeasureLoad(), own.Count, rungs)];
        }

        await (peers?.RefreshAsync(TimeSpan.FromSeconds(2)) ?? Task.CompletedTask).ConfigureAwait(false);
        var loops = (peers?.Reports ?? []).ToDictionary(peer => peer.Name, peer => peer.Loops.Length);
        loops[cluster.Name] = own.Count;
        return
        [
            .. cluster.Nodes.Select(node => new NodeView(
                node.Name, node.Role, node.Status, node.IsReachable, node.Name == cluster.Name,
                node.Version, Math.Round(node.Load, 3),
                loops.GetValueOrDefault(node.Name), node.RungCount)),
        ];
    }

    /// <summary>The share of the processors used since it was last measured.</summary>
    private double MeasureLoad()
    {
        var last = _usage;
        if (Stopwatch.GetElapsedTime(last.Time) is var elapsed && elapsed >= LoadInterval)
        {
            var used = Environment.CpuUsage.TotalTime;
            _usage = new Usage(
                Stopwatch.GetTimestamp(),
                used,
                Math.Min(1, Math.Round((used - last.Used) / elapsed / Environment.ProcessorCount, 3)));
        }

        return _usage.Load;
    }

    private sealed record Usage(long Time, TimeSpan Used, double Load);
}
