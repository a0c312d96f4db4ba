using System.Diagnostics.Metrics;
using ControlMesh.Actors.Cluster;
using ControlMesh.Plants.Settings;
using OpenTelemetry;
using OpenTelemetry.Metrics;

namespace ControlMesh.Gateway.Telemetry;

/// <summary>What the metrics of edges and compute nodes have in common.</summary>
internal static class Instruments
{
    private const string RuntimeMeter = "System.Runtime";

    private static readonly string[] RuntimeMetrics =
        ["dotnet.gc.pause.time", "dotnet.process.cpu.time", "dotnet.process.memory.working_set"];
    private static readonly string[] Statuses = ["joining", "up", "leaving", "down", "unreachable"];

    /// <summary>From a small solve to a slow plant's deadline, with the finest steps where periods are.</summary>
    private static readonly InstrumentAdvice<double> Buckets = new()
    {
        HistogramBucketBoundaries =
            [1e-5, 3e-5, 1e-4, 3e-4, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 3, 10],
    };

    public static Histogram<double> CreateSeconds(this Meter meter, string name, string description) =>
        meter.CreateHistogram(name, "s", description, tags: null, Buckets);

    /// <summary>
    /// Collects this meter, though others in the process may have its name, and what the runtime knows of pauses and
    /// load.
    /// </summary>
    public static MeterProviderBuilder Collecting(Meter meter) => Sdk.CreateMeterProviderBuilder()
        .AddMeter(meter.Name, RuntimeMeter)
        .AddView(instrument =>
            instrument.Meter == meter || RuntimeMetrics.Contains(instrument.Name) ? null : MetricStreamConfiguration.Drop);

    public static void ObserveCluster(this Meter meter, Func<IClusterView> cluster)
    {
        IEnumerable<Measurement<int>> Nodes()
        {
            var nodes = cluster().Nodes.ToLookup(node => (node.Role, node.IsReachable ? node.Status : "unreachable"));
            return
                from role in new[] { ClusterNode.Edge, ClusterNode.Compute }
                from status in Statuses
                select new Measurement<int>(nodes[(role, status)].Count(), new("role", role), new("status", status));
        }

        meter.CreateObservableGauge(
            "controlmesh.cluster.nodes", Nodes, description: "The cluster's nodes, as this one sees them.");
        meter.CreateObservableGauge(
            "controlmesh.cluster.hosted_rungs",
            () => cluster().Nodes.First(node => node.Name == cluster().Name).RungCount,
            description: "The rungs that this node hosts.");
    }

    /// <summary>
    /// Has the SDK's recording code compiled now, by measurements that go nowhere, and not on a lane during the first
    /// sample.
    /// </summary>
    public static void WarmUp()
    {
        using var meter = new Meter("ControlMesh.WarmUp");
        using var provider = Collecting(meter).AddPrometheusExporter().Build();
        var histogram = meter.CreateSeconds("histogram", "");
        var counter = meter.CreateCounter<long>("counter");
        for (var i = 0; i < 2; i++)
        {
            histogram.Record(1);
            histogram.Record(1, new KeyValuePair<string, object?>("a", "1"));
            histogram.Record(1, new("a", "1"), new("b", "2"));
            counter.Add(1, new("a", "1"), new("b", "2"), new("c", "3"));
        }
    }
}
