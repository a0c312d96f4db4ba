using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Solving;
using ControlMesh.Actors.Time;
using ControlMesh.MeshFile;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace ControlMesh.Gateway.Hosting;

/// <summary>
/// One process beside its rigs: the loops, and whatever else is registered with its services. Every
/// <see cref="ISampleSink"/> is told of each sample; an <see cref="IOperatorStateStore"/> and an
/// <see cref="IRungPlacement"/> are used if present; and each <see cref="IHostedService"/> starts before sample 0 and
/// stops after the last write.
/// </summary>
internal sealed class EdgeNode : IAsyncDisposable
{
    private static readonly TimeSpan StopTimeout = TimeSpan.FromSeconds(10);

    private readonly ServiceProvider _services;
    private readonly Stack<IHostedService> _started = new();

    /// <summary>The services that every node has, to which features add their own.</summary>
    public static IServiceCollection ServicesFor(MeshDocument mesh, EdgeOptions options) => new ServiceCollection()
        .AddLogging()
        .AddSingleton(mesh)
        .AddSingleton(options)
        .AddSingleton<MeshClock>()
        .AddSingleton<LiveMesh>()
        .AddSingleton<EventBus>()
        .AddSingleton<ISampleSink, SampleEvents>();

    private EdgeNode(ServiceProvider services) => _services = services;

    public IServiceProvider Services => _services;

    public LiveMesh Mesh => _services.GetRequiredService<LiveMesh>();

    public static async Task<EdgeNode> StartAsync(IServiceCollection services)
    {
        var node = new EdgeNode(services.BuildServiceProvider());
        try
        {
            await node.StartAsync().ConfigureAwait(false);
            return node;
        }
        catch
        {
            await node.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    /// <summary>Stops the loops, with their safe values, and then everything else.</summary>
    public async ValueTask DisposeAsync()
    {
        // A rig that throws as it is closed must not leave the node's threads running, so its exception comes last.
        var stopping = Mesh.StopAsync();
        await stopping.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        while (_started.TryPop(out var service))
        {
            using var timeout = new CancellationTokenSource(StopTimeout);
            await service.StopAsync(timeout.Token).ConfigureAwait(false);
        }

        await _services.DisposeAsync().ConfigureAwait(false);
        await stopping.ConfigureAwait(false);
    }

    private async Task StartAsync()
    {
        // Resolved first, so that a data folder that cannot be used is refused before anything listens or connects.
        var options = _services.GetRequiredService<EdgeOptions>();
        var connections = new MeshConnections(
            Store: _services.GetService<IOperatorStateStore>(),
            Sink: new SampleSinks([.. _services.GetServices<ISampleSink>()]),
            Placement: _services.GetService<IRungPlacement>(),
            ObserveOnly: options.ObserveOnly,
            Tracer: _services.GetService<IRequestTracer>());
        foreach (var service in _services.GetServices<IHostedService>())
        {
            await service.StartAsync(CancellationToken.None).ConfigureAwait(false);
            _started.Push(service);
        }

        var loops = _services.GetRequiredService<MeshDocument>().Loops;
        await Mesh.StartAsync(loops, connections, options.Duration).ConfigureAwait(false);
    }
}
