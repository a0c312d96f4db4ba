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
            var (telemetry, clock) = (node.GetRequiredService<NodeTelemetry>(), node.GetRequiredService<MeshClock>());
            var queue = telemetry.OpenTraces<HostedAnswer>((source, hosted) => RemoteSpans.Write(source, hosted, clock, telemetry.Name));
            return new Compute(telemetry.Meter is { } meter ? new ComputeMetrics(meter) : null, queue is null ? null : new RemoteSpans(queue));
        });

    private static IServiceCollection AddTelemetry(this IServiceCollection services, Func<IServiceProvider, NodeTelemetry> create)
    {
        // First to start and so last to stop, in order to hear all that the others have to say.
        services.Insert(0, ServiceDescriptor.Singleton<IHostedService>(node => node.GetRequiredService<NodeTelemetry>()));
        return services.AddSingleton(create).AddSingleton<IHttpRoutes>(node => node.GetRequiredService<NodeTelemetry>());
    }

    private sealed record Edge(SampleSinks Sinks, IRequestTracer? Tracer)
    {
        public static Edge Of(IServiceProvider node, TelemetryOptions options)
        {
            var (telemetry, mesh, ids) = (node.GetRequiredService<NodeTelemetry>(), node.GetRequiredService<LiveMesh>(), new SampleIds());
            var queue = telemetry.OpenTraces<SampleRecord>(new SampleSpans(ids, mesh.Clock, telemetry.Name, telemetry.IsInCluster).Write);
            var tracer = queue is null ? null : new SampleTracer(queue, ids, new TraceSampler(ids, options.SampledShare), mesh);
            var metrics = telemetry.Meter is { } meter ? new EdgeMetrics(meter, node.GetRequiredService<MeshDocument>().Loops, mesh) : null;
            return new Edge(new SampleSinks([.. new ISampleSink?[] { metrics, tracer }.OfType<ISampleSink>()]), telemetry.IsInCluster ? tracer : null);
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
