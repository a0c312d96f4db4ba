using OpenTelemetry;

namespace ControlMesh.Mesh.Tests.Gateway.Telemetry;

/// <summary>An exporter that keeps what it is given.</summary>
internal sealed class Gathering<T> : BaseExporter<T>
    where T : class
{
    public List<T> Items { get; } = [];

    public override ExportResult Export(in Batch<T> batch)
    {
        foreach (var item in batch)
        {
            Items.Add(item);
        }

        return ExportResult.Success;
    }
}
