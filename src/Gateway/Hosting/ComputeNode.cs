using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Time;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace ControlMesh.Gateway.Hosting;

/// <summary>
/// One process that solves for edges, and has no rig. Its hosted services start in the order they were registered.
/// </summary>
internal sealed class ComputeNode : IAsyncDisposable
{
    /// <summary>How long a stopping node waits for others to warm its rungs.</summary>
    private static readonly TimeSpan StopTimeout = TimeSpan.FromSeconds(20);

    private readonly ServiceProvider _services;
    private readonly Stack<IHostedService> _started = new();

    private ComputeNode(ServiceProvider services) => _services = services;

    public IServiceProvider Services => _services;

    /// <summary>The services that every compute node has, to which features add their own.</summary>
    public static IServiceCollection ServicesFor(EventBus events) =>
        new ServiceCollection().AddLogging().AddSingleton<MeshClock>().AddSingleton(events);

    public static async Task<ComputeNode> StartAsync(IServiceCollection services)
    {
        var node = new ComputeNode(services.BuildServiceProvider());
        try
        {
            foreach (var service in node._services.GetServices<IHostedService>())
            {
                await service.StartAsync(CancellationToken.None).ConfigureAwait(false);
                node._started.Push(service);
            }

            return node;
        }
        catch
        {
            await node.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    public async ValueTask DisposeAsync()
    {
        while (_started.TryPop(out var service))
        {
            using var timeout = new CancellationTokenSource(StopTimeout);
            await service.StopAsync(timeout.Token).ConfigureAwait(false);
        }

        await _services.DisposeAsync().ConfigureAwait(false);
    }
}
