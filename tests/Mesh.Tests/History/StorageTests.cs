using System.Collections.Concurrent;
using ControlMesh.Actors.Recording;
using ControlMesh.History;

namespace ControlMesh.Mesh.Tests.History;

public sealed class StorageTests : IDisposable
{
    private const string Heater = "{version: 1, loops: [{name: heater, period: 20ms, model: air-heater, controllers: [{type: pid}]}]}";

    private static readonly List<SampleRecord> Records = Meshes.Simulate(Recording.Tanks);

    private readonly ScratchFolder _folder = new();

    private HistoryReader Reader => new(_folder.Root);

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("history.db", "newer", "format version 2")]
    [InlineData("history.db", "foreign", "not a ControlMesh history")]
    [InlineData("history.db", "text", "damaged")]
    [InlineData("history.db", "cut short", "damaged")]
    [InlineData("history.db", "overwritten", "damaged")]
    [InlineData("state.db", "newer", "format version 2")]
    [InlineData("state.db", "foreign", "not a ControlMesh operator state")]
    [InlineData("state.db", "text", "damaged")]
    public async Task A_file_that_is_not_ours_to_write_is_refused_and_left_as_it_is(string file, string flaw, string words)
    {
        var (path, mesh) = (_folder.PathOf(file), _folder.Write("mesh.yaml", Heater));
        (file == "state.db" ? StateStore.Kind : ControlMesh.History.Format.HistoryFile.Kind).OpenToWrite(_folder.Root).Dispose();
        using (var database = Recording.Open(_folder, file))
        {
            database.Execute(flaw == "newer" ? "PRAGMA user_version = 2" : flaw == "foreign" ? "PRAGMA application_id = 0" : "SELECT 1");
        }

        var bytes = File.ReadAllBytes(path);
        File.WriteAllBytes(path, bytes = flaw switch
        {
            "text" => [.. "Someone's notes, which happen to have this name."u8],
            "cut short" => bytes[..(bytes.Length / 2)],
            "overwritten" => [.. bytes[..^8192], .. Enumerable.Repeat((byte)7, 8192)],
            _ => bytes,
        });

        var run = await Meshes.Command("run", mesh, "--for", "20ms", "--data", _folder.Root);

        Assert.Equal(2, run.Status);
        Assert.Contains($"{path}: ", run.Error, StringComparison.Ordinal);
        Assert.Contains(words, run.Error, StringComparison.Ordinal);
        Assert.Equal(2, (await Meshes.Command("replay", _folder.Root)).Status);
        Assert.Equal(bytes, File.ReadAllBytes(path));
    }

    [Theory]
    [InlineData("--keep-size", "5")]
    [InlineData("--keep-size", "1MB")]
    [InlineData("--keep-size", "NaNGB")]
    [InlineData("--keep-for", "7")]
    public async Task A_limit_that_makes_no_sense_is_refused(string flag, string value)
    {
        var run = await Meshes.Command("run", _folder.Write("mesh.yaml", Heater), "--for", "20ms", "--data", _folder.Root, flag, value);

        Assert.Equal(2, run.Status);
        Assert.Contains(flag, run.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_failing_disk_raises_one_alarm_and_what_did_not_fit_in_memory_is_a_marked_gap()
    {
        var alarms = new ConcurrentQueue<string>();
        DateTimeOffset epoch;
        using (var recording = new Recording(Recording.In(_folder) with { WaitingBytes = 4000 }))
        {
            epoch = recording.Epoch;
            recording.Events.Published += happened => alarms.Enqueue(happened.Kind == EventKind.Alarm ? happened.Code : "");
            using var database = Recording.Open(_folder);
            database.Execute("CREATE TRIGGER failing BEFORE INSERT ON tail BEGIN SELECT raise(FAIL, 'no room'); END");
            foreach (var batch in Records.Take(200).Chunk(10))
            {
                recording.Add(batch);
                Assert.False(await recording.Recorder.CommitAsync());
            }

            Assert.Contains("no room", recording.Health.Problem, StringComparison.Ordinal);
            database.Execute("DROP TRIGGER failing");
            Assert.True(await recording.Recorder.CommitAsync() && await recording.Recorder.CommitAsync());
            Assert.Null(recording.Health.Problem);
            await recording.CommitAsync(Records.Skip(200));
        }

        var trend = Reader.Trend("tanks", epoch, epoch.AddSeconds(150), points: 300);
        var gap = Assert.Single(trend.Gaps);
        Assert.InRange((gap.From - epoch).TotalSeconds, 10, 20);
        Assert.Equal(100, (gap.To - epoch).TotalSeconds, 3);
        Assert.Equal(["storage", "storage-recovered", "history-gap"], alarms.Where(code => code != ""));
        var marked = Reader.Events(new HistoryQuery(), EventKind.Alarm).Items[0].Event;
        Assert.Contains($"lacks {300 - trend.Dates.Length} samples", marked.Text, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_disk_that_hangs_blocks_no_sample_raises_the_alarm_meanwhile_and_loses_nothing()
    {
        var options = Recording.In(_folder) with { SlowAfter = TimeSpan.FromMilliseconds(200), CommitEvery = TimeSpan.FromMilliseconds(20) };
        using (var recording = new Recording(options))
        {
            using (var database = Recording.Open(_folder))
            {
                database.Execute("BEGIN IMMEDIATE");
                recording.Add(Records.Take(100));
                await Recording.UntilAsync(() => recording.Health.Problem is not null);
                recording.Add(Records.Skip(100));
                Assert.Empty(Reader.Loops());
            }

            await Recording.UntilAsync(() => recording.Health.Problem is null);
        }

        Assert.Equal(300, await Reader.ExportCsvAsync("tanks", DateTimeOffset.MinValue, DateTimeOffset.MaxValue, Stream.Null));
        Assert.Contains(Reader.Events(new HistoryQuery()).Items, item => item.Event.Code == "storage");
    }

    [SkippableFact]
    public async Task A_history_that_is_deleted_under_a_running_node_begins_again()
    {
        Skip.If(OperatingSystem.IsWindows(), "Windows does not let an open file be deleted.");
        using (var recording = new Recording(Recording.In(_folder)))
        {
            await recording.CommitAsync(Records.Take(100), perCommit: 50);
            File.Delete(_folder.PathOf("history.db"));
            await recording.CommitAsync(Records.Skip(100), perCommit: 50);
        }

        Assert.Equal(200, await Reader.ExportCsvAsync("tanks", DateTimeOffset.MinValue, DateTimeOffset.MaxValue, Stream.Null));
    }

    [Fact]
    public async Task What_is_too_old_is_deleted_and_the_rest_is_whole()
    {
        var epoch = await Recording.OfAsync(Recording.In(_folder) with { KeepFor = TimeSpan.FromHours(1) }, Records, 1, TimeSpan.FromSeconds(3660));

        var trend = Reader.Trend("tanks", epoch, epoch.AddSeconds(150), points: 300);

        // A chunk of 16 s goes when its last sample is too old.
        Assert.InRange((trend.Dates[0] - epoch).TotalSeconds, 44, 60.5 + (DateTimeOffset.UtcNow - epoch.AddSeconds(3660)).TotalSeconds);
        Assert.Equal(149.5, (trend.Dates[^1] - epoch).TotalSeconds, 3);
        Assert.Empty(trend.Gaps);
        Assert.Empty(Reader.Events(new HistoryQuery()).Items);
        Assert.Empty(Reader.Incidents(new HistoryQuery()).Items);
    }

    [Fact]
    public async Task The_file_stays_near_its_size_by_losing_its_oldest_samples_and_no_command()
    {
        const int Limit = 400_000;
        var records = Meshes.Simulate(Recording.Tanks.Replace("150s", "2000s", StringComparison.Ordinal));
        DateTimeOffset epoch;
        using (var recording = new Recording(Recording.In(_folder) with { KeepBytes = Limit }))
        {
            recording.Events.Publish(new MeshEvent(epoch = recording.Epoch, EventKind.Command, "tanks", "mode", "To manual."));
            await recording.CommitAsync(records, perCommit: 10);
        }

        var trend = Reader.Trend("tanks", epoch, epoch.AddSeconds(2000), points: 2000);
        Assert.InRange(new FileInfo(_folder.PathOf("history.db")).Length, Limit / 2, Limit * 1.15);
        Assert.InRange((trend.Dates[0] - epoch).TotalSeconds, 300, 1700);
        Assert.Equal(1999, (trend.Dates[^1] - epoch).TotalSeconds, 3);
        Assert.Empty(trend.Gaps);
        Assert.Single(Reader.Events(new HistoryQuery(), EventKind.Command).Items);
    }
}
