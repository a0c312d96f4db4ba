using System.Diagnostics;
using System.Diagnostics.Metrics;
using ControlMesh.Actors.Cluster;
using ControlMesh.Actors.Cluster.Membership;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Telemetry;
using ControlMesh.Gateway.Access;
using ControlMesh.Gateway.Api;
using ControlMesh.Gateway.Api.Hosting;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using OpenTelemetry.Exporter;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;

namespace ControlMesh.Gateway.Telemetry;

/// <summary>
/// The ways out of a node for its traces, metrics and logs. Only those that something listens to are opened.
/// </summary>
internal sealed class NodeTelemetry : IHostedService, IHttpRoutes
{
    /// <summary>How long a stop waits for all that is still to be sent.</summary>
    private static readonly TimeSpan FlushTimeout = TimeSpan.FromSeconds(3);

    private readonly TelemetryOptions _options;
    private readonly EventBus _events;
    private readonly string _role;
    private readonly Action<string> _warn;
    private readonly List<IDisposable> _outlets = [];
    private readonly MeterProvider? _scraped;
    private (string Signal, Func<long> Count)[] _drops = [];

    /// <param name="node">The node's services.</param>
    /// <param name="options">What the environment asks for.</param>
    /// <param name="role">Edge or compute.</param>
    /// <param name="jsonLog">Where events go as lines of JSON, if anywhere.</param>
    /// <param name="warn">Is told of an exporter that cannot be set up.</param>
    public NodeTelemetry(
        IServiceProvider node, TelemetryOptions options, string role, TextWriter? jsonLog, Action<string> warn)
    {
        var cluster = node.GetService<ClusterOptions>();
        _options = options;
        _events = node.GetRequiredService<EventBus>();
        _role = role;
        _warn = warn;
        Name = cluster?.Address.ToString() ?? NodeFacts.NodeName(null);
        IsInCluster = cluster is not null;
        if (jsonLog is not null)
        {
            Feed("json-log", Keep(EventLog.ToJsonLines(jsonLog, Name)));
        }

        if (options.Logs is { } logs
            && TryOpen("logs", () => new LogExport(new OtlpLogExporter(logs.ApplyTo(new())), Resource(), Name)) is { } log)
        {
            Feed("logs", log.Queue);
        }

        var isScraped = !options.IsDisabled && node.GetService<HttpOptions>()?.Address is not null;
        if (isScraped || options.Metrics is not null)
        {
            Meter = new Meter(TelemetryNames.Scope);
            _scraped = OpenMetrics(Meter, node);
        }
    }

    public string Name { get; }

    public bool IsInCluster { get; }

    /// <summary>Null when nobody can read the metrics.</summary>
    public Meter? Meter { get; }

    /// <summary>The queue for work to be traced, or null when traces go nowhere.</summary>
    public ExportQueue<T>? OpenTraces<T>(Action<ActivitySource, T> describe)
    {
        if (_options.Traces is not { } target
            || TryOpen("traces", () => new TraceExport<T>(
                new OtlpTraceExporter(target.ApplyTo(new())), Resource(), _events, describe)) is not { } traces)
        {
            return null;
        }

        _drops = [.. _drops, ("traces", () => traces.Queue.Dropped)];
        return traces.Queue;
    }

    public void Map(IEndpointRouteBuilder routes)
    {
        var route = _scraped is null
            ? routes.MapGet("/metrics", () => "# OTEL_SDK_DISABLED turns metrics off.\n")
            : routes.MapPrometheusScrapingEndpoint("/metrics", _scraped, configureBranchedPipeline: null, optionsName: null)
                .WithMetadata(new HttpMethodMetadata([HttpMethods.Get]));
        route.For(Role.Viewer).ExcludeFromDescription();
    }

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    /// <summary>
    /// Closing an outlet waits for its other end, so each gets a thread that the process can leave behind.
    /// </summary>
    public async Task StopAsync(CancellationToken cancellationToken)
    {
        var closing = _outlets.Select(outlet =>
            Task.Factory.StartNew(
                outlet.Dispose, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default));
        await Task.WhenAll(closing)
            .WaitAsync(FlushTimeout, cancellationToken)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        Meter?.Dispose();
    }

    private MeterProvider OpenMetrics(Meter meter, IServiceProvider node)
    {
        MeterProviderBuilder Scraped() =>
            Instruments.Collecting(meter)
                .SetResourceBuilder(Resource())
                .AddPrometheusExporter(prometheus => prometheus.ScopeInfoEnabled = false);

        Instruments.WarmUp();
        var provider = _options.Metrics is { } target
            ? TryOpen("metrics", () => Scraped().AddOtlpExporter(otlp => target.ApplyTo(otlp)).Build())
            : null;
        meter.CreateObservableCounter(
            "controlmesh.telemetry.dropped",
            () => _drops.Select(drops =>
                new Measurement<long>(drops.Count(), new KeyValuePair<string, object?>("signal", drops.Signal))),
            description: "Traces and events that could not be passed on.");
        if (IsInCluster)
        {
            meter.ObserveCluster(node.GetRequiredService<IClusterView>);
        }

        return provider ?? Keep(Scraped().Build());
    }

    /// <summary>OTEL_SERVICE_NAME and OTEL_RESOURCE_ATTRIBUTES come last, and so have the last word.</summary>
    private ResourceBuilder Resource() => ResourceBuilder.CreateEmpty()
        .AddService(
            "controlmesh",
            serviceVersion: ClusterLink.Version,
            serviceInstanceId: IsInCluster ? Name : Environment.MachineName)
        .AddAttributes(
        [
            new("controlmesh.role", _role),
            new("host.name", Environment.MachineName),
            new("process.pid", Environment.ProcessId),
        ])
        .AddTelemetrySdk()
        .AddEnvironmentVariableDetector();

    private void Feed(string signal, ExportQueue<MeshEvent> queue)
    {
        _events.Published += happened => queue.Add(happened);
        _drops = [.. _drops, (signal, () => queue.Dropped)];
    }

    private T Keep<T>(T outlet)
        where T : IDisposable
    {
        _outlets.Add(outlet);
        return outlet;
    }

    /// <summary>
    /// The SDK reads certificates and more from the environment, and what it throws about them must not keep a rig
    /// waiting.
    /// </summary>
    private T? TryOpen<T>(string signal, Func<T> open)
        where T : class, IDisposable
    {
        try
        {
            return Keep(open());
        }
        catch (Exception error)
        {
            var cause = error.GetBaseException().Message.TrimEnd('.');
            _warn($"No {signal} are sent by OTLP: {cause}. Check the OTEL_* variables.");
            return null;
        }
    }
}
