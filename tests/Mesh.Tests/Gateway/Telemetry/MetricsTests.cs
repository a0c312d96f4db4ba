using System.Diagnostics.Metrics;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using ControlMesh.Gateway.Telemetry;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Design;
using OpenTelemetry.Metrics;

namespace ControlMesh.Mesh.Tests.Gateway.Telemetry;

public sealed class MetricsTests : IDisposable
{
    private static readonly List<SampleRecord> Records = Meshes.Simulate("""
        version: 1
        duration: 6s
        loops: [{name: heater, copies: 2, period: 100ms, model: air-heater, controllers: [{name: mpc, type: linear-mpc}]}]
        faults: [{at: 2s, for: 500ms, loop: heater-2, type: controller-delay, controller: mpc, delay: 70ms}]
        """);

    private readonly Meter _meter = new("ControlMesh.Tests");
    private readonly Gathering<Metric> _exporter = new();
    private readonly MeterProvider _provider;

    public MetricsTests() => _provider = Instruments.Collecting(_meter).AddReader(new BaseExportingMetricReader(_exporter)).Build();

    [Fact]
    public void A_small_mesh_is_counted_loop_by_loop()
    {
        var values = Collect(Records);

        Assert.Equal((0, 3), (values["misses heater-1"], values["misses heater-2"]));
        Assert.Equal((0, 2), (values["switches heater-1"], values["switches heater-2"]));
        Assert.Equal((35, 25), (values["samples heater-2 mpc"], values["samples heater-2 pid"]));
        Assert.Equal(5, values["rung.failures heater-2 late mpc"]);
        Assert.Equal(3 * 0.06, values["sample.latency heater-2"], tolerance: 1e-12);
    }

    [Theory]
    [InlineData(true, 1)]
    [InlineData(false, LoopSeries.MaxLoops + 1)]
    public void Two_thousand_loops_have_few_series_and_no_sample_is_lost(bool areCopies, int labels)
    {
        var first = Records[0];
        LoopDesign Own(int i) => first.Loop.Design with
        {
            BaseName = $"loop-{i}",
            Rungs = [.. first.Loop.Design.Rungs.Select(rung => rung with { Name = $"{rung.Name}-{i}" })],
        };
        var loops = Enumerable.Range(0, 2000).Select(i => new LoopDefinition($"loop-{i}", areCopies ? first.Loop.Design : Own(i)));

        SampleRecord CopyFor(LoopDefinition loop)
        {
            var record = new SampleRecord(loop, 1);
            record.Assign(first.Window);
            record.Actuator.Open(first.Before, trip: null, first.Orders, default);
            record.Actuator.Act(first.Before, first.Actuation, decisionArrived: false, default);
            first.Rungs!.CopyTo(record.Supervisor.Reports, 0);
            record.Supervisor.End();
            return record;
        }

        var values = Collect([.. loops.Select(CopyFor)]);

        Assert.Equal(labels, values.Keys.Count(key => key.StartsWith("misses ", StringComparison.Ordinal)));
        Assert.Equal(2000, values.Where(pair => pair.Key.StartsWith("samples ", StringComparison.Ordinal)).Sum(pair => pair.Value));
        Assert.InRange(values.Count, labels, 25 * labels);
    }

    [Fact]
    public void Counting_a_sample_allocates_nothing()
    {
        var metrics = new EdgeMetrics(_meter, [], IdleMesh.Instance);
        Action<SampleRecord> count = metrics.OnSample;
        Records.ForEach(count);

        var before = GC.GetAllocatedBytesForCurrentThread();
        Records.ForEach(count);

        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
    }

    public void Dispose()
    {
        _provider.Dispose();
        _exporter.Dispose();
        _meter.Dispose();
    }

    /// <summary>Each series' value, or a histogram's sum, by its name and its labels' values.</summary>
    private Dictionary<string, double> Collect(List<SampleRecord> records)
    {
        records.ForEach(new EdgeMetrics(_meter, [.. records.Select(record => record.Loop).DistinctBy(loop => loop.Name)], IdleMesh.Instance).OnSample);
        _provider.ForceFlush();
        Dictionary<string, double> values = [];
        foreach (var metric in _exporter.Items.Where(metric => metric.MeterName == _meter.Name))
        {
            foreach (var point in metric.GetMetricPoints())
            {
                var key = metric.Name["controlmesh.".Length..];
                foreach (var tag in point.Tags)
                {
                    key += $" {tag.Value}";
                }

                values[key] = metric.MetricType switch
                {
                    MetricType.Histogram => point.GetHistogramSum(),
                    MetricType.LongGauge => point.GetGaugeLastValueLong(),
                    _ => point.GetSumLong(),
                };
            }
        }

        return values;
    }
}
