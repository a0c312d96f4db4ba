using System.Net;
using System.Net.Sockets;
using ControlMesh.Actors.Cluster;
using ControlMesh.Gateway.Access;
using ControlMesh.Gateway.Api.Edges;
using ControlMesh.Gateway.Api.Live;
using ControlMesh.Plants;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace ControlMesh.Gateway.Api.Hosting;

/// <summary>
/// A node's web server. It starts before any rig is opened, and nothing that happens to it reaches the loops.
/// </summary>
internal sealed class HttpHost(IServiceProvider node, HttpOptions options) : IHostedService, IAsyncDisposable
{
    private static readonly TimeSpan StopTimeout = TimeSpan.FromSeconds(2);

    private WebApplication? _app;
    private Socket? _listener;
    private LiveStream? _stream;

    /// <summary>Null when it does not listen.</summary>
    public string? Url { get; private set; }

    public IEnumerable<RouteEndpoint> Routes =>
        ((IEndpointRouteBuilder)_app!).DataSources.SelectMany(source => source.Endpoints).OfType<RouteEndpoint>();

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        if (options.Address is null && node.GetService<IClusterView>() is null)
        {
            return;
        }

        CheckExposure();
        _listener = options.Address is null ? null : Listen(options.Address, options.TakesAnyPort);
        _app = WebApp.Build(node, options, _listener);
        await _app.StartAsync(cancellationToken).ConfigureAwait(false);
        var guarded = _app.Services.GetRequiredService<EndpointDataSource>().Endpoints;
        if (guarded.FirstOrDefault(route => route.Metadata.GetMetadata<AccessRule>() is null) is { } open)
        {
            throw new InvalidOperationException($"The route '{open.DisplayName}' does not say who may use it.");
        }

        await node.GetRequiredService<Tunnel>().OpenAsync().ConfigureAwait(false);
        if (_listener?.LocalEndPoint is not IPEndPoint bound)
        {
            return;
        }

        Url = $"{(options.Certificates is null ? "http" : "https")}://{bound}";
        _stream = options.IsProbesOnly ? null : node.GetService<LiveStream>();
        await (_stream?.StartAsync(cancellationToken) ?? Task.CompletedTask).ConfigureAwait(false);
        options.OnServing?.Invoke(Url);
    }

    public async Task StopAsync(CancellationToken cancellationToken)
    {
        await (_stream?.StopAsync(cancellationToken) ?? Task.CompletedTask).ConfigureAwait(false);
        using var timeout = new CancellationTokenSource(StopTimeout);
        await (_app?.StopAsync(timeout.Token) ?? Task.CompletedTask).ConfigureAwait(false);
    }

    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref _app, null) is { } app)
        {
            await app.DisposeAsync().ConfigureAwait(false);
        }

        _listener?.Dispose();
    }

    private static Socket Listen(IPEndPoint address, bool takesAnyPort)
    {
        try
        {
            var socket = SocketTransportOptions.CreateDefaultBoundListenSocket(address);
            socket.Listen();
            return socket;
        }
        catch (SocketException) when (takesAnyPort)
        {
            return Listen(new IPEndPoint(address.Address, 0), takesAnyPort: false);
        }
        catch (SocketException error)
        {
            throw error.SocketErrorCode == SocketError.AddressAlreadyInUse
                ? new SetupException(
                    $"The port {address} is in use.",
                    "Stop what listens there, or give another port; 0 takes a free one.",
                    "--http")
                : new SetupException(
                    $"Cannot listen on {address}: {error.Message}.",
                    "Give an address of this machine and a port from 1024 up.",
                    "--http");
        }
    }

    private void CheckExposure()
    {
        if (!options.IsExposed || options.IsProbesOnly)
        {
            return;
        }

        if (node.GetRequiredService<AccountStore>().IsEmpty)
        {
            throw new SetupException(
                $"Other machines could reach {options.Address}, and there are no accounts.",
                "Make one with 'controlmesh access user NAME --role engineer --data DIR' "
                + "and run with that --data, or listen on 127.0.0.1. "
                    + "For health and metrics alone, add --http-probes-only.",
                "--http");
        }

        if (options is { Certificates: null, IsBehindProxy: false })
        {
            throw new SetupException(
                $"Passwords would cross the network to {options.Address} in the clear.",
                "Add --http-cert and --http-key for HTTPS, or --http-behind-proxy if a proxy does the HTTPS.",
                "--http");
        }
    }
}
