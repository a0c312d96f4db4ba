using System.Diagnostics;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Telemetry;
using ControlMesh.Actors.Time;
using ControlMesh.Gateway.Telemetry;
using ControlMesh.Plants.Settings;
using OpenTelemetry.Resources;

namespace ControlMesh.Mesh.Tests.Gateway.Telemetry;

public class TraceTests
{
    /// <summary>The deadline is at 60 ms. Sample 10 takes 20 ms, and samples 20 to 24 take 70 ms.</summary>
    private static readonly List<SampleRecord> Records = Meshes.Simulate("""
        version: 1
        duration: 200s
        loops: [{name: heater, period: 100ms, model: air-heater, controllers: [{name: mpc, type: linear-mpc, horizon: 30}]}]
        faults:
          - {at: 1s, for: 100ms, type: controller-delay, controller: mpc, delay: 20ms}
          - {at: 2s, for: 500ms, type: controller-delay, controller: mpc, delay: 70ms}
        """);

    private readonly MeshClock _clock = new();
    private readonly SampleIds _ids = new();

    [Fact]
    public void With_the_sampler_off_the_misses_and_switches_are_kept_and_nothing_else()
    {
        var roots = Trace(Records, share: 0).Where(span => span.DisplayName == "sample");

        // Three misses demote the rung, and twenty good samples from 25 on promote it.
        Assert.Equal(
            ["20 deadline Error", "21 deadline Error", "22 deadline Error", "45 promoted Unset"],
            roots.Select(root => $"{root.GetTagItem("sample")} {root.GetTagItem("reason")} {root.Status}"));
    }

    [Fact]
    public void Spans_show_where_the_time_went()
    {
        var spans = Trace([Records[10]], share: 1);

        Activity Span(string name) => spans.Single(span => span.DisplayName == name && span.GetTagItem("rung") is null or "mpc");
        Assert.Single(spans.Select(span => span.TraceId).Distinct());
        Assert.Equal((default, _clock.Epoch.UtcDateTime.AddSeconds(1)), (Span("sample").ParentSpanId, Span("sample").StartTimeUtc));
        Assert.All(["sense", "estimate", "rung", "decide", "actuate"], name => Assert.Equal(Span("sample").SpanId, Span(name).ParentSpanId));
        Assert.All(["queue", "solve"], name => Assert.Equal(Span("rung").SpanId, Span(name).ParentSpanId));
        Assert.All(["sample", "rung", "solve", "decide"], name => Assert.Equal(TimeSpan.FromMilliseconds(20), Span(name).Duration));
        Assert.All(["sample", "rung", "decide"], name => Assert.Equal(40.0, Span(name).GetTagItem("slack_ms")));
        Assert.Equal(Records[10].ServingAnswer!.Iterations, Span("solve").GetTagItem("iterations"));
        Assert.Equal(_ids.Rung(Records[10], 0), Span("rung").SpanId);
    }

    [Theory]
    [InlineData(1, 200)]
    [InlineData(20, 200)]
    [InlineData(2000, 2)]
    public void By_default_a_loop_gives_one_trace_a_second_and_a_node_twenty(int loops, int inTwoHundredSeconds) =>
        Assert.Equal(inTwoHundredSeconds, Records.Take(2000).Count(record => new TraceSampler(_ids, null).Takes(record, loops)));

    /// <summary>The count is binomial with mean 500 and standard deviation 19.4, and the range is seven of those either way.</summary>
    [Fact]
    public void A_ratio_takes_its_share_and_every_sample_has_its_own_trace_id()
    {
        Assert.InRange(Records.Take(2000).Count(record => new TraceSampler(_ids, 0.25).Takes(record, 1)), 364, 636);
        Assert.Distinct(Records.Select(_ids.Trace).Concat(Records.Select(new SampleIds().Trace)));
    }

    private List<Activity> Trace(List<SampleRecord> records, double share)
    {
        var exporter = new Gathering<Activity>();
        var spans = new SampleSpans(_ids, _clock, "edge", isInCluster: false);
        using (var export = new TraceExport<SampleRecord>(exporter, ResourceBuilder.CreateEmpty(), new EventBus(), spans.Write))
        {
            // The mesh is only asked how many loops it has, and a fixed share does not depend on that.
            records.ForEach(new SampleTracer(export.Queue, _ids, new TraceSampler(_ids, share), IdleMesh.Instance).OnSample);
        }

        return exporter.Items;
    }
}

/// <summary>A mesh that was never started.</summary>
internal static class IdleMesh
{
    public static LiveMesh Instance { get; } = new(new MeshClock(), new EventBus());
}
