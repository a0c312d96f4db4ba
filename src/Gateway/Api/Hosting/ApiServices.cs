using ControlMesh.Actors.Cluster;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Recording;
using ControlMesh.Gateway.Access;
using ControlMesh.Gateway.Alarms;
using ControlMesh.Gateway.Api.Edges;
using ControlMesh.Gateway.Api.Live;
using ControlMesh.Gateway.Api.Loops;
using ControlMesh.Gateway.Api.Past;
using ControlMesh.History;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Hosting;

namespace ControlMesh.Gateway.Api.Hosting;

internal static class ApiServices
{
    /// <summary>
    /// Gives an edge its alarms and its API. With neither an address nor a cluster, nobody can ask, and only the alarms
    /// run.
    /// </summary>
    public static IServiceCollection AddEdgeApi(this IServiceCollection services, HttpOptions options)
    {
        bool IsAsked(IServiceProvider node) =>
            options is { Address: not null, IsProbesOnly: false } || node.GetService<IClusterView>() is not null;

        services.TryAddSingleton<IOperatorStateStore, UnstoredState>();
        return services
            .AddSingleton<AlarmService>()
            .AddSingleton(node => node.GetRequiredService<AlarmService>().Board)
            .AddSingleton<ISampleSink>(node => node.GetRequiredService<AlarmService>())
            .AddSingleton<IHostedService>(node => node.GetRequiredService<AlarmService>())
            .AddSingleton<LoopTimings>()
            .AddSingleton<InMemoryHistory>()
            .AddSingleton<IHistory>(node =>
                node.GetService<HistoryReader>() is { } reader
                    ? new StoredHistory(reader)
                    : node.GetRequiredService<InMemoryHistory>())
            .AddSingleton<ISampleSink>(node => IsAsked(node) ? node.GetRequiredService<LoopTimings>() : new SampleSinks())
            .AddSingleton(node =>
                (IsAsked(node) ? node.GetRequiredService<IHistory>() as ISampleSink : null) ?? new SampleSinks())
            .AddSingleton<Peers>()
            .AddSingleton<Forwarding>()
            .AddSingleton<LoopDescriber>()
            .AddSingleton<LoopEditor>()
            .AddSingleton<Overview>()
            .AddSingleton<LiveStream>()
            .AddSingleton<IHttpRoutes, LoopRoutes>()
            .AddSingleton<IHttpRoutes, CommandRoutes>()
            .AddSingleton<IHttpRoutes, ChangeRoutes>()
            .AddSingleton<IHttpRoutes, FaultRoutes>()
            .AddSingleton<IHttpRoutes, AlarmRoutes>()
            .AddSingleton<IHttpRoutes, HistoryRoutes>()
            .AddSingleton<IHttpRoutes, TimingRoutes>()
            .AddSingleton<IHttpRoutes>(node => node.GetRequiredService<LiveStream>())
            .AddSingleton<IHttpRoutes, SessionRoutes>()
            .AddHttp(options);
    }

    /// <summary>
    /// Gives any node its HTTP host, with its health, the cluster's nodes, and whatever <see cref="IHttpRoutes"/> are
    /// registered.
    /// </summary>
    public static IServiceCollection AddHttp(this IServiceCollection services, HttpOptions options) => services
        .AddSingleton(options)
        .AddSingleton(node => new AccountStore(
            options is { Address: not null, IsProbesOnly: false } ? options.DataFolder : null,
            node.GetRequiredService<EventBus>()))
        .AddSingleton<Audit>()
        .AddSingleton<Readiness>()
        .AddSingleton<Tunnel>()
        .AddSingleton<IHttpRoutes, NodeRoutes>()
        .AddSingleton<HttpHost>()
        .AddSingleton<IHostedService>(node => node.GetRequiredService<HttpHost>());
}
