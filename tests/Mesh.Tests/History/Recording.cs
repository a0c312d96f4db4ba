using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Time;
using ControlMesh.History;
using ControlMesh.History.Format;
using Microsoft.Data.Sqlite;

namespace ControlMesh.Mesh.Tests.History;

/// <summary>A node's history, fed with simulated samples and committed when the test says.</summary>
internal sealed class Recording : IDisposable
{
    public const string Tanks = """
        version: 1
        duration: 150s
        loops:
          - name: tanks
            period: 0.5s
            model: two-tank
            signals: {h1: {limits: [0, 0.65]}}
            plant: {type: simulated, noise: {h1: 0.002, h2: 0.002}}
            controllers: [{name: mpc, type: linear-mpc, horizon: 8, move: 0.1}]
            schedule: [{at: 10s, set: {h1: 0.7}}, {at: 90s, set: {pump: 0.7}}]
        faults:
          - {at: 20s, for: 0.5s, type: controller-delay, delay: 400ms}
          - {at: 40s, for: 1s, type: sensor-dropout, signal: h2}
        """;

    private readonly DataFolder _folder;
    private readonly MeshClock _clock = new();
    private readonly SampleEvents _sampleEvents;

    /// <param name="options">The folder and its limits.</param>
    /// <param name="ago">How long ago the node is to have started.</param>
    public Recording(HistoryOptions options, TimeSpan ago = default)
    {
        _clock.StartIn(-ago);
        (Health, _sampleEvents, _folder) = (new StorageHealth(Events), new SampleEvents(_clock, Events), new DataFolder(options));
        Recorder = new HistoryRecorder(_folder, options, new EdgeOptions(), _clock, Events, Health);
    }

    public EventBus Events { get; } = new();

    public StorageHealth Health { get; }

    public HistoryRecorder Recorder { get; }

    public DateTimeOffset Epoch => _clock.Epoch;

    /// <summary>Options under which nothing happens by the clock.</summary>
    public static HistoryOptions In(ScratchFolder folder) =>
        new(folder.Root) { CommitEvery = TimeSpan.FromHours(1), SlowAfter = TimeSpan.FromMinutes(1), WaitingBytes = 4 << 20 };

    /// <returns>The date of sample 0.</returns>
    public static async Task<DateTimeOffset> OfAsync(HistoryOptions options, IEnumerable<SampleRecord> records, int perCommit = 5, TimeSpan ago = default)
    {
        using var recording = new Recording(options, ago);
        await recording.CommitAsync(records, perCommit);
        return recording.Epoch;
    }

    /// <summary>Another program's connection to the history.</summary>
    public static Database Open(ScratchFolder folder, string file = "history.db") => new(folder.PathOf(file), SqliteOpenMode.ReadWriteCreate);

    public static async Task UntilAsync(Func<bool> condition)
    {
        using var timeout = new CancellationTokenSource(TimeSpan.FromSeconds(60));
        while (!condition())
        {
            await Task.Delay(10, timeout.Token);
        }
    }

    public void Add(IEnumerable<SampleRecord> records)
    {
        foreach (var record in records)
        {
            _sampleEvents.OnSample(record);
            Recorder.OnSample(record);
        }
    }

    public async Task CommitAsync(IEnumerable<SampleRecord> records, int perCommit = 5)
    {
        foreach (var batch in records.Chunk(perCommit))
        {
            Add(batch);
            Assert.True(await Recorder.CommitAsync(), Health.Problem);
        }
    }

    public void Dispose()
    {
        Recorder.Dispose();
        _folder.Dispose();
    }
}
