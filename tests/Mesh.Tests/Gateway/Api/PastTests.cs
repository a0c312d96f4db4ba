using ControlMesh.Actors.Recording;
using ControlMesh.Gateway.Api.Past;

namespace ControlMesh.Mesh.Tests.Gateway.Api;

public sealed class PastTests
{
    private const string Loop = "/api/loops/heater-1";

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_stalled_rung_shows_in_the_trend_the_events_and_a_breakdown(bool hasData)
    {
        using var folder = new ScratchFolder();
        await using var node = await ServedNode.StartAsync(data: hasData ? folder.Root : null);
        var api = node.Api;
        var types = await api.OkAsync($"GET {Loop}/fault-types");
        Assert.Equal("mpc", types.With("type", "controller-delay")!["keys"].With("name", "controller").At("choices.0"));

        var fault = await api.OkAsync($"POST {Loop}/faults", """{"type": "controller-delay", "controller": "mpc", "delay": "1s"}""");
        Assert.Equal(fault.At("id"), (await api.OkAsync("GET /api/faults")).With("keys.delay", "1s").At("id"));
        await api.UntilAsync("/api/events?kind=alarm&loop=heater-1", events => events["items"].With("code", "fallback") is not null);
        var incidents = await api.UntilAsync("/api/incidents?loop=heater-1", page => page["items"].With("code", "deadline") is not null);

        // A browser keeps only the milliseconds of a date.
        var date = (DateTimeOffset)incidents["items"]!.AsArray().Last(incident => incident.At("code") == "deadline")!["date"]!;
        var sample = await api.OkAsync($"GET {Loop}/timing?at={date.UtcDateTime:yyyy-MM-ddTHH:mm:ss.fffZ}");
        Assert.Equal(("late", "", "60"), (sample.At("rungs.0.outcome"), sample.At("rungs.0.answeredMs"), sample.At("deadlineMs")));
        Assert.True((double)sample["writtenMs"]! >= 60);
        Assert.NotEqual("0", (await api.OkAsync("GET /api/timing?loop=heater-1")).At("misses"));

        var trend = await api.UntilAsync(
            $"{Loop}/trend?points=10000&seconds=120", found => found["controllers"]!.AsArray().Any(rung => $"{rung}" == "pid"));
        Assert.Equal("35", trend["columns"].With("name", "temperature.setpoint").At("max.0"));
        Assert.Single((await api.OkAsync($"GET {Loop}/trend?points=1"))["times"]!.AsArray());
        var csv = await api.SendAsync($"GET {Loop}/export");
        Assert.StartsWith("date,time,temperature,temperature.setpoint,temperature.true,heater,", csv.Text, StringComparison.Ordinal);
        Assert.Contains(",pid,auto", csv.Text, StringComparison.Ordinal);

        var first = await api.OkAsync("GET /api/events?limit=1");
        var second = await api.OkAsync($"GET /api/events?limit=1&before={first.At("next")}");
        Assert.Equal((long)first["items"]![0]!["id"]! - 1, (long)second["items"]![0]!["id"]!);
    }

    [Fact]
    public void The_recent_past_keeps_its_newest_samples_within_its_bytes()
    {
        List<SampleRecord> records = Meshes.Simulate("""
            {version: 1, duration: 30s, loops: [{name: a, period: 100ms, model: air-heater, controllers: [{type: pid}],
              schedule: [{at: 1s, set: {temperature: 40}}]}]}
            """);

        // Six columns of eight bytes, and 32 bytes for the rest.
        var ring = new SampleRing(records[0].Loop.Design, observeOnly: false, bytes: 100 * 80);
        records.ForEach(ring.Add);

        var (_, _, samples) = ring.Read(TimeSpan.Zero, TimeSpan.FromSeconds(29));
        Assert.Equal(records[200..290].Select(record => (record.Time, record.Output(0).Value)),
            samples.Select(sample => (sample.Time, sample.Values[0])));
    }

    [Fact]
    public void Percentiles_are_at_most_a_fifth_above_the_true_ones()
    {
        var histogram = new Histogram();
        for (var i = 1; i <= 10_000; i++)
        {
            histogram.Add(TimeSpan.FromMicroseconds(10 * i));
        }

        var found = Histogram.Sum([histogram, new Histogram()]);

        Assert.InRange(found.P50Ms!.Value, 50, 60);
        Assert.InRange(found.P99Ms!.Value, 99, 100);
        Assert.Equal((100, 10_000), (found.MaxMs, found.Buckets.Sum(bucket => bucket.Count)));
    }
}
