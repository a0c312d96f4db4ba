using System.Net;
using System.Net.Sockets;
using ControlMesh.Actors.Recording;
using ControlMesh.Gateway.Access;
using ControlMesh.Gateway.Api.Edges;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.HttpOverrides;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace ControlMesh.Gateway.Api.Hosting;

/// <summary>Puts the web application together. It reads no configuration file and no environment variable.</summary>
internal static class WebApp
{
    private static readonly string[] Probes = ["/healthz", "/metrics"];

    public static WebApplication Build(IServiceProvider node, HttpOptions options, Socket? listener)
    {
        var builder = WebApplication.CreateEmptyBuilder(
            new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        var services = builder.Services;
        AddServer(builder, options, listener);
        services.AddRoutingCore().Configure<RouteHandlerOptions>(handlers => handlers.ThrowOnBadRequest = true);
        services.ConfigureHttpJsonOptions(json => ApiJson.Configure(json.SerializerOptions));
        services.AddSingleton(node.GetRequiredService<Audit>());
        services.AddSingleton(_ => new RequestGuard(isLoopbackOnly: !options.IsExposed));
        services.AddDescription();
        var port = (listener?.LocalEndPoint as IPEndPoint)?.Port ?? 0;
        services.AddAccess(
            node.GetRequiredService<AccountStore>(),
            options.DataFolder,
            port,
            options.IsBehindProxy || options.Certificates is not null);

        var app = builder.Build();
        UsePipeline(app, node, options);
        app.MapOpenApi().For(Role.Viewer);
        foreach (var routes in node.GetServices<IHttpRoutes>())
        {
            routes.Map(app);
        }

        return app;
    }

    private static void AddServer(WebApplicationBuilder builder, HttpOptions options, Socket? listener)
    {
        builder.Services.AddSingleton<IHostLifetime, Inert>();
        if (listener is null)
        {
            builder.Services.AddSingleton<IServer, Inert>();
            return;
        }

        builder.WebHost.UseKestrelCore().UseSockets(sockets => sockets.CreateBoundListenSocket = _ => listener);
        builder.WebHost.ConfigureKestrel(kestrel =>
        {
            kestrel.AddServerHeader = false;
            kestrel.Limits.MaxRequestBodySize = RequestGuard.MaxBodyBytes;
            kestrel.Limits.MaxConcurrentConnections = RequestGuard.MaxConnections;
            kestrel.Listen(listener.LocalEndPoint!, endpoint =>
            {
                if (options.Certificates is { } chain)
                {
                    endpoint.UseHttps(
                        new HttpsConnectionAdapterOptions { ServerCertificate = chain[0], ServerCertificateChain = chain });
                }
            });
        });
    }

    private static void UsePipeline(WebApplication app, IServiceProvider node, HttpOptions options)
    {
        var events = node.GetRequiredService<EventBus>();
        RequestDelegate Explained(RequestDelegate next) => Problems.Around(next, bug =>
            events.Publish(
                new MeshEvent(DateTimeOffset.UtcNow, EventKind.Node, null, "api-error", $"A request failed: {bug}")));

        app.Use(Explained);
        if (options.IsBehindProxy)
        {
            // The address only sorts callers for the limits and the audit log, and grants nothing.
            var forwarded = new ForwardedHeadersOptions { ForwardedHeaders = ForwardedHeaders.XForwardedFor };
            forwarded.KnownIPNetworks.Clear();
            forwarded.KnownProxies.Clear();
            app.UseForwardedHeaders(forwarded);
        }

        app.Use(app.Services.GetRequiredService<RequestGuard>().InvokeAsync);
        app.Use((http, next) => !options.IsProbesOnly || Probes.Contains(http.Request.Path.Value)
            ? next(http)
            : throw new RefusalException(StatusCodes.Status404NotFound, "This node serves only /healthz and /metrics."));
        app.UseAuthentication();

        // A request from another edge enters here, with the caller that that edge has authenticated.
        app.Use(next =>
        {
            node.GetRequiredService<Tunnel>().Attach(Explained(next), app.Services);
            return next;
        });

        // Every body is JSON or YAML, whatever curl calls it by default.
        app.Use((http, next) =>
        {
            http.Request.ContentType = "application/json";
            return next(http);
        });
        app.UseRouting();
        app.Use(node.GetRequiredService<Audit>().InvokeAsync);
        app.UseAuthorization();
        if (node.GetService<Forwarding>() is { } forwarding)
        {
            app.Use(forwarding.InvokeAsync);
        }
    }

    /// <summary>
    /// Stands in for the host's handling of signals, which is the node's, and for the server when there is no listener.
    /// </summary>
    private sealed class Inert : IHostLifetime, IServer
    {
        public IFeatureCollection Features { get; } = new FeatureCollection();

        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StartAsync<TContext>(IHttpApplication<TContext> application, CancellationToken cancellationToken)
            where TContext : notnull => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public void Dispose()
        {
        }
    }
}
