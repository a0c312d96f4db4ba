using System.Diagnostics;
using ControlMesh.Actors.Recording;
using OpenTelemetry;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace ControlMesh.Actors.Telemetry;

/// <summary>
/// Turns finished work into spans and exports them, away from the lanes. It takes from its queue only as fast as the
/// collector takes from it, so a trace is sent whole or counted as dropped, where the SDK's own batching would lose
/// single spans in a burst.
/// </summary>
internal sealed class TraceExport<T> : IDisposable
{
    private readonly ActivitySource _source = new(TelemetryNames.Scope);
    private readonly Action<ActivitySource, T> _describe;
    private readonly EventBus _events;
    private readonly Gatherer _gatherer;
    private readonly TracerProvider _provider;
    private bool _isFailing;

    public TraceExport(
        BaseExporter<Activity> exporter, ResourceBuilder resource, EventBus events, Action<ActivitySource, T> describe)
    {
        _describe = describe;
        _events = events;
        _gatherer = new Gatherer(exporter, _source);
        _provider = Sdk.CreateTracerProviderBuilder()
            .SetResourceBuilder(resource)
            .AddSource(_source.Name)
            .SetSampler(new AlwaysOnSampler())
            .AddProcessor(_gatherer)
            .Build();
        Queue = new ExportQueue<T>("traces", Send);
    }

    public ExportQueue<T> Queue { get; }

    public void Dispose()
    {
        Queue.Dispose();
        _provider.Dispose();
        _gatherer.Dispose();
        _source.Dispose();
    }

    private bool Send(IReadOnlyList<T> items)
    {
        _gatherer.Spans.Clear();
        foreach (var item in items)
        {
            _describe(_source, item);
        }

        var isTaken = _gatherer.Export();
        if (isTaken == _isFailing)
        {
            _isFailing = !isTaken;
            var (code, text) = isTaken
                ? ("collector-recovered", "The collector takes traces again.")
                : ("collector-lost", "The collector does not take traces. "
                    + "Check it, and OTEL_EXPORTER_OTLP_ENDPOINT and _PROTOCOL. Control goes on.");
            _events.Publish(new MeshEvent(DateTimeOffset.UtcNow, EventKind.Node, null, code, text));
        }

        return isTaken;
    }

    private sealed class Gatherer(BaseExporter<Activity> target, ActivitySource source)
        : BaseExportProcessor<Activity>(target)
    {
        public List<Activity> Spans { get; } = [];

        public bool Export()
        {
            using var batch = new Batch<Activity>([.. Spans], Spans.Count);
            return exporter.Export(batch) == ExportResult.Success;
        }

        // A provider listens by name, and so hears every node in its process.
        protected override void OnExport(Activity data)
        {
            if (data.Source == source)
            {
                Spans.Add(data);
            }
        }
    }
}
