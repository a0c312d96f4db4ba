using System.Collections.Concurrent;
using System.Diagnostics;
using ControlMesh.Actors.Cluster;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Recording;
using ControlMesh.Gateway.Hosting;
using ControlMesh.Gateway.MeshFile;
using ControlMesh.MeshFile;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Rungs;
using Microsoft.Extensions.DependencyInjection;

namespace ControlMesh.EndToEnd.Tests.Cluster;

/// <summary>Whole nodes in this process, over real sockets.</summary>
public sealed class SeveralEdgesTests : IAsyncLifetime
{
    private const string Mesh = """
        version: 1
        loops:
          - name: heater
            period: 400ms
            model: air-heater
            controllers:
              - {name: own, type: own-law}
          - name: tanks
            period: 400ms
            model: two-tank
            controllers:
              - {name: broken, type: linear-mpc, place: cluster}
              - {name: mpc, type: linear-mpc, standby: true}
        faults: [{at: 0s, for: 1h, loop: tanks, type: controller-crash, controller: broken}]
        """;

    private readonly ConcurrentQueue<MeshEvent> _events = new();
    private readonly ConcurrentBag<IAsyncDisposable> _nodes = [];

    public Task InitializeAsync() => Task.CompletedTask;

    public Task DisposeAsync() => Task.WhenAll(_nodes.Select(node => node.DisposeAsync().AsTask()));

    [Fact]
    public async Task Two_clusters_merge_share_a_compute_node_and_turn_another_version_away()
    {
        // Each edge founds a cluster of its own, and only the compute node knows of both.
        NodeAddress[] at = [.. Enumerable.Range(0, 4).Select(_ => NodeAddress.TryParse(ComputeNodes.FreeAddress())!)];
        EdgeNode[] edges = [await StartEdgeAsync(at[0]), await StartEdgeAsync(at[1])];
        var views = Array.ConvertAll(edges, edge => edge.Services.GetRequiredService<IClusterView>());
        await UntilAsync(() => views.All(view => view.Nodes is [{ Status: "up" }]));
        await StartComputeAsync(new ClusterOptions(at[2], [at[0], at[1]]));
        await StartComputeAsync(new ClusterOptions(at[3], [at[0]]) { Protocol = 2 });

        var compute = at[2].ToString();
        await UntilAsync(() => views.All(view => view.Nodes.Count(node => node.Status == "up") == 3
            && view.PlaceOf("tanks", "mpc") == new RungPlace(compute, view.Name)
                && view.Nodes.Any(node => node.Name == compute && node.RungCount == 4)));
        Assert.Equal(["tanks/broken", "tanks/mpc"], views[0].Nodes.Single(node => node.Role == ClusterNode.Compute).Rungs);

        // An injected fault reaches the compute node, and a rung that it cannot build stays on the edge.
        await UntilAsync(() => edges[0].Mesh.Find("tanks")!.Latest?.Rungs?[0].Answer is { Outcome: Outcome.Crashed } answer
            && answer.Node == compute);
        await UntilAsync(() => _events.Any(told => told is { Code: "rung-refused", Loop: "heater" }
            && told.Text.Contains("own-law", StringComparison.Ordinal)));
        Assert.Equal(new RungPlace(views[0].Name), views[0].PlaceOf("heater", "own"));

        await UntilAsync(
            () => _events.Count(told => told.Code == "node-refused" && told.Text.Contains("protocol 2", StringComparison.Ordinal)) >= 2);
        Assert.DoesNotContain(views[0].Nodes, node => node.Name == at[3].ToString());
        await ExchangeAsync(views[0], views[1]);
    }

    private static async Task ExchangeAsync(IClusterView asking, IClusterView answering)
    {
        var large = new byte[1 << 20];
        new Random(1).NextBytes(large);
        answering.Handler = (request, _) =>
            request.Length == 1 ? throw new InvalidOperationException("Bad request.") : Task.FromResult<byte[]>([.. request, 7]);

        Assert.Equal([7], await asking.AskAsync(answering.Name, [], default));
        Assert.Equal([.. large, 7], await asking.AskAsync(answering.Name, large, default));
        var failure = await Assert.ThrowsAsync<IOException>(() => asking.AskAsync(answering.Name, [1], default));
        Assert.Contains("Bad request.", failure.Message, StringComparison.Ordinal);
        await Assert.ThrowsAsync<IOException>(() => asking.AskAsync(answering.Name, new byte[IClusterView.MaxBytes + 1], default));
        await Assert.ThrowsAsync<IOException>(() => answering.AskAsync(asking.Name, [], default));
    }

    private async Task<EdgeNode> StartEdgeAsync(NodeAddress address)
    {
        var options = new MeshOptions { Controllers = { ["own-law"] = Controllers.ControllerCatalog.Types["linear-mpc"] } };
        var services = EdgeNode.ServicesFor(MeshReader.Parse(Mesh, options: options), new EdgeOptions());
        var edge = await EdgeNode.StartAsync(services.AddSingleton(Bus()).AddClusterEdge(new ClusterOptions(address, [])));
        _nodes.Add(edge);
        return edge;
    }

    private async Task StartComputeAsync(ClusterOptions options) =>
        _nodes.Add(await ComputeNode.StartAsync(ComputeNode.ServicesFor(Bus()).AddClusterCompute(options)));

    private EventBus Bus()
    {
        var bus = new EventBus();
        bus.Published += _events.Enqueue;
        return bus;
    }

    private async Task UntilAsync(Func<bool> condition)
    {
        for (var waited = Stopwatch.StartNew(); !condition(); await Task.Delay(50))
        {
            if (waited.Elapsed > ControlMeshProcess.Timeout)
            {
                Assert.Fail($"Gave up waiting.\n{string.Join('\n', _events.Select(told => told.Text))}");
            }
        }
    }
}
