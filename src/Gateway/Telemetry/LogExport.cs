using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Telemetry;
using Microsoft.Extensions.Logging;
using OpenTelemetry;
using OpenTelemetry.Logs;
using OpenTelemetry.Resources;

namespace ControlMesh.Gateway.Telemetry;

/// <summary>Exports a node's events as log records, away from the lanes.</summary>
internal sealed class LogExport : IDisposable
{
    private readonly string _node;
    private readonly DatedBatches _batches;
    private readonly ILoggerFactory _factory;
    private readonly ILogger _logger;

    public LogExport(BaseExporter<LogRecord> exporter, ResourceBuilder resource, string node)
    {
        _node = node;
        _batches = new DatedBatches(exporter);
        _factory = LoggerFactory.Create(logging => logging.AddOpenTelemetry(options =>
        {
            options.IncludeFormattedMessage = true;
            options.SetResourceBuilder(resource).AddProcessor(_batches);
        }));
        _logger = _factory.CreateLogger(TelemetryNames.Scope);
        Queue = new ExportQueue<MeshEvent>("logs", Send);
    }

    public ExportQueue<MeshEvent> Queue { get; }

    public void Dispose()
    {
        Queue.Dispose();
        _factory.Dispose();
        _batches.Dispose();
    }

    private bool Send(IReadOnlyList<MeshEvent> batch)
    {
        foreach (var happened in batch)
        {
            _batches.Date = happened.Time.UtcDateTime;
            var level = EventLog.LevelOf(happened);
            var fields = EventLog.FieldsOf(happened, _node);
            _logger.Log(level, new EventId(0, happened.Code), fields, null, (_, _) => happened.Text);
        }

        // Waiting here keeps the SDK's queue, which drops without counting, from ever filling. It does not tell whether
        // the export failed.
        _batches.ForceFlush();
        return true;
    }

    /// <summary>Dates a record by its event, and not by when the queue got to it.</summary>
    private sealed class DatedBatches(BaseExporter<LogRecord> target) : BatchLogRecordExportProcessor(target)
    {
        public DateTime Date { get; set; }

        public override void OnEnd(LogRecord data)
        {
            data.Timestamp = Date;
            base.OnEnd(data);
        }
    }
}
