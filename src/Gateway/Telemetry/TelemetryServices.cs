using ControlMesh.Actors.Cluster;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Solving;
using ControlMesh.Actors.Telemetry;
using ControlMesh.Actors.Time;
using ControlMesh.Gateway.Api;
using ControlMesh.MeshFile;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace ControlMesh.Gateway.Telemetry;

/// <summary>Gives a node its traces, metrics and logs.</summary>
internal static class TelemetryServices
{
    public static IServiceCollection AddEdgeTelemetry(
        this IServiceCollection services, TelemetryOptions options, TextWriter? jsonLog, Action<string> warn) => services
        .AddTelemetry(node => new NodeTelemetry(node, options, ClusterNode.Edge, jsonLog, warn))
        .AddSingleton(node => Edge.Of(node, options))
        .AddSingleton<ISampleSink>(node => node.GetRequiredService<Edge>().Sinks)

        // The node looks for a tracer that may be absent, and a factory says so with null.
        .AddSingleton<IRequestTracer>(node => node.GetRequiredService<Edge>().Tracer!);

    public static IServiceCollection AddComputeTelemetry(
        this IServiceCollection services, TelemetryOptions options, TextWriter? jsonLog, Action<string> warn) => services
        .AddTelemetry(node => new NodeTelemetry(node, options, ClusterNode.Compute, jsonLog, warn))
        .AddSingleton<IAnswerSink>(node =>
        {
            var telemetry = node.GetRequiredService<NodeTelemetry>();
            var clock = node.GetRequiredService<MeshClock>();
            var queue = telemetry.OpenTraces<HostedAnswer>(
                (source, hosted) => RemoteSpans.Write(source, hosted, clock, telemetry.Name));
            var metrics = telemetry.Meter is { } meter ? new ComputeMetrics(meter) : null;
            return new Compute(metrics, queue is null ? null : new RemoteSpans(queue));
        });

    private static IServiceCollection AddTelemetry(
        this IServiceCollection services, Func<IServiceProvider, NodeTelemetry> create)
    {
        // It starts first and so stops last, in order to export what the other services report as they stop.
        services.Insert(0, ServiceDescriptor.Singleton<IHostedService>(node => node.GetRequiredService<NodeTelemetry>()));
        return services.AddSingleton(create).AddSingleton<IHttpRoutes>(node => node.GetRequiredService<NodeTelemetry>());
    }

    private sealed record Edge(SampleSinks Sinks, IRequestTracer? Tracer)
    {
        public static Edge Of(IServiceProvider node, TelemetryOptions options)
        {
            var telemetry = node.GetRequiredService<NodeTelemetry>();
            var mesh = node.GetRequiredService<LiveMesh>();
            var ids = new SampleIds();
            var queue = telemetry.OpenTraces<SampleRecord>(
                new SampleSpans(ids, mesh.Clock, telemetry.Name, telemetry.IsInCluster).Write);
            var tracer = queue is null
                ? null
                : new SampleTracer(queue, ids, new TraceSampler(ids, options.SampledShare), mesh);
            var metrics = telemetry.Meter is { } meter
                ? new EdgeMetrics(meter, node.GetRequiredService<MeshDocument>().Loops, mesh)
                : null;
            var sinks = new SampleSinks([.. new ISampleSink?[] { metrics, tracer }.OfType<ISampleSink>()]);
            return new Edge(sinks, telemetry.IsInCluster ? tracer : null);
        }
    }

    private sealed class Compute(ComputeMetrics? metrics, RemoteSpans? spans) : IAnswerSink
    {
        public void OnAnswer(in HostedAnswer hosted)
        {
            metrics?.OnAnswer(hosted);
            spans?.OnAnswer(hosted);
        }
    }
}
