using System.Globalization;
using ControlMesh.Actors.Recording;
using ControlMesh.History;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.Mesh.Tests.History;

public sealed class HistoryReaderTests : IDisposable
{
    private static readonly List<SampleRecord> Records = Meshes.Simulate(Recording.Tanks);
    private static readonly TimeSpan Microsecond = TimeSpan.FromMicroseconds(1);

    private readonly ScratchFolder _folder = new();

    private HistoryReader Reader => new(_folder.Root);

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task An_export_is_the_results_file_behind_a_date()
    {
        using var results = new ScratchFolder();
        var epoch = await Recording.OfAsync(Recording.In(_folder), Records);
        await Meshes.Command("simulate", results.Write("mesh.yaml", Recording.Tanks), "--out", results.Root);

        var rows = (await Meshes.Command("export", _folder.Root)).Output.Split('\n', StringSplitOptions.RemoveEmptyEntries);

        Assert.Equal(File.ReadAllLines(results.PathOf("tanks.csv")), rows.Select(row => row.Split(',', 2)[1]));
        Assert.Contains(rows, row => row.EndsWith(",h1", StringComparison.Ordinal));
        var date = DateTimeOffset.Parse(rows[21].Split(',')[0], CultureInfo.InvariantCulture);
        Assert.Equal(epoch.AddSeconds(10), date, TimeSpan.FromMilliseconds(1));
    }

    [Fact]
    public async Task An_export_takes_a_range_and_says_what_is_wrong_with_its_arguments()
    {
        var epoch = await Recording.OfAsync(Recording.In(_folder), Records);
        string At(double seconds) => epoch.AddSeconds(seconds).ToOffset(TimeSpan.FromHours(2)).ToString("O");

        var range = await Meshes.Command("export", _folder.Root, "--from", At(9.9), "--to", At(11.1), "--out", _folder.PathOf("out"));

        Assert.Equal(0, range.Status);
        Assert.Equal(["time", "10", "10.5", "11"], File.ReadAllLines(_folder.PathOf("out/tanks.csv")).Select(row => row.Split(',')[1]));
        Assert.Contains("'tanks'", (await Meshes.Command("export", _folder.Root, "--loop", "tank")).Error, StringComparison.Ordinal);
        Assert.Equal(2, (await Meshes.Command("export", _folder.Root, "--from", "01/02/2024")).Status);
        Assert.Equal(2, (await Meshes.Command("export", _folder.Root, "--from", "1h", "--to", "2h")).Status);
        Assert.Equal(2, (await Meshes.Command("export", _folder.PathOf("nothing"))).Status);
    }

    [Fact]
    public async Task Each_step_of_a_trend_has_the_extremes_of_its_samples()
    {
        var epoch = await Recording.OfAsync(Recording.In(_folder), Records);

        var trend = Reader.Trend("tanks", epoch.AddSeconds(5), epoch.AddSeconds(145), points: 140);

        var steps = Records.Skip(10).Take(280).Chunk(2).ToList();
        Assert.Equal(steps.Select(step => step.Min(record => record.Input(0))), trend.Columns.Single(column => column.Name == "valve1").Min);
        Assert.Equal(steps.Select(step => step.Max(record => record.Output(1).Usable)), trend.Columns.Single(column => column.Name == "h2").Max);
        Assert.Equal([15], trend.ControlSources.Index().Where(step => step.Item == "pid").Select(step => step.Index));
        Assert.Empty(trend.Gaps);
    }

    [Fact]
    public async Task A_coarse_trend_keeps_every_peak_and_a_single_fallback_without_opening_its_chunks()
    {
        var epoch = await Recording.OfAsync(Recording.In(_folder), Records, perCommit: 2);
        using (var database = Recording.Open(_folder))
        {
            Assert.True(database.Execute("UPDATE chunks SET samples = x'00'") > 3);
        }

        var trend = Reader.Trend("tanks", epoch, epoch.AddSeconds(150), points: 3);

        var level = trend.Columns.Single(column => column.Name == "h1");
        Assert.Equal(Records.Min(record => record.Output(0).Usable), level.Min.Min());
        Assert.Equal(Records.Max(record => record.Output(0).Usable), level.Max.Max());
        Assert.Equal(["pid", "mpc", "mpc"], trend.ControlSources);
        Assert.Empty(trend.Gaps);
    }

    [Fact]
    public async Task A_trend_and_an_export_span_a_restart_with_other_signals_and_show_the_gap()
    {
        var heater = Meshes.Simulate("{version: 1, duration: 60s, loops: [{name: tanks, period: 1s, model: air-heater, controllers: [{type: pid}]}]}");
        var first = await Recording.OfAsync(Recording.In(_folder), Records, ago: TimeSpan.FromMinutes(10));
        var second = await Recording.OfAsync(Recording.In(_folder), heater, perCommit: 1, ago: TimeSpan.FromMinutes(2));

        var trend = Reader.Trend("tanks", first, DateTimeOffset.UtcNow, points: 10_000);

        var gap = Assert.Single(trend.Gaps);
        Assert.Equal(first.AddSeconds(149.5), gap.From, Microsecond);
        Assert.Equal(second, gap.To, Microsecond);
        Assert.Equal(360, trend.Dates.Length);
        Assert.Equal(60, trend.Columns.Single(column => column.Name == "temperature").Max.Count(double.IsFinite));
        Assert.DoesNotContain(Reader.Trend("tanks", second, DateTimeOffset.UtcNow).Columns, column => column.Name == "h1");
        Assert.Equal(360, await Reader.ExportCsvAsync("tanks", DateTimeOffset.MinValue, DateTimeOffset.MaxValue, Stream.Null));
        Assert.Empty(Reader.Trend("other", first, second).Dates);
        Assert.Empty(Reader.Trend("tanks", second, first).Dates);
    }

    [Fact]
    public void Events_are_filtered_and_paged_and_their_text_stays_text()
    {
        const string Text = "'); DROP TABLE events; -- $1 ü";
        var start = DateTimeOffset.FromUnixTimeSeconds(DateTimeOffset.UtcNow.ToUnixTimeSeconds());
        MeshEvent[] events = [.. Enumerable.Range(0, 30).Select(i =>
            new MeshEvent(start.AddSeconds(i), i % 2 == 0 ? EventKind.Command : EventKind.Alarm, i % 3 == 0 ? "a" : null, $"{i}", Text, "ann"))];
        using (var recording = new Recording(Recording.In(_folder)))
        {
            Array.ForEach(events, recording.Events.Publish);
        }

        var query = new HistoryQuery { Loop = "a", From = start.AddSeconds(6), To = start.AddSeconds(24), Limit = 2 };
        var first = Reader.Events(query, EventKind.Command, EventKind.Fault);
        var second = Reader.Events(query with { Before = first.Next }, EventKind.Command, EventKind.Fault);

        Assert.Equal([events[18], events[12]], first.Items.Select(item => item.Event));
        Assert.Equal([events[6]], second.Items.Select(item => item.Event));
        Assert.Null(second.Next);
        Assert.Equal(events.Reverse(), Reader.Events(new HistoryQuery()).Items.Select(item => item.Event));
    }

    [Fact]
    public async Task A_miss_is_listed_and_leads_to_its_timing()
    {
        await Recording.OfAsync(Recording.In(_folder), Records);

        var incidents = Reader.Incidents(new HistoryQuery { Loop = "tanks" }).Items;
        var timing = Reader.Timing("tanks", DateTimeOffset.FromUnixTimeMilliseconds(incidents[1].Date.ToUnixTimeMilliseconds()))!;

        Assert.Equal([(41L, false, true, "recovered"), (40L, true, true, "deadline")], incidents.Select(i => (i.Sample, i.IsMiss, i.IsSwitch, i.Code)));
        Assert.Equal((40, "pid", "deadline"), (timing.Sample, timing.ControlSource, timing.Reason?.Code.Word()));
        Assert.Equal((TimeSpan.FromMilliseconds(300), TimeSpan.FromMilliseconds(300)), (timing.Stages.Deadline, timing.Stages.Written));
        Assert.Equal([("mpc", Outcome.Late, null), ("pid", Outcome.Valid, TimeSpan.Zero)], timing.Rungs.Select(rung => (rung.Name, rung.Outcome, rung.Answered)));
        Assert.Null(Reader.Timing("tanks", incidents[1].Date.AddHours(1)));
    }

    [Fact]
    public async Task In_a_flood_the_list_of_misses_is_limited_and_every_timing_is_still_found()
    {
        var records = Meshes.Simulate("""
            version: 1
            duration: 1s
            loops: [{name: heater, copies: 600, period: 1s, model: air-heater, controllers: [{type: pid}]}]
            faults: [{at: 0s, type: controller-delay, delay: 2s}]
            """);
        var epoch = await Recording.OfAsync(Recording.In(_folder), records, perCommit: records.Count);

        Assert.Equal(500, Reader.Incidents(new HistoryQuery { Limit = 1000 }).Items.Count);
        Assert.Equal(600, Reader.Events(new HistoryQuery { Limit = 1000 }, EventKind.Switch).Items.Count);
        Assert.Equal(Outcome.Late, Reader.Timing("heater-600", epoch)!.Rungs[0].Outcome);
    }
}
