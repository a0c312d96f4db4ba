using System.Text.Json;
using ControlMesh.Actors.Cluster;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Recording;
using ControlMesh.Gateway.Api;
using ControlMesh.History;
using ControlMesh.MeshFile;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision;
using Microsoft.Extensions.Hosting;

namespace ControlMesh.Gateway.Alarms;

/// <summary>
/// Runs an edge's alarms. Lanes only mark what their samples show; all else happens a few times a second on the thread
/// pool.
/// </summary>
internal sealed class AlarmService(
    LiveMesh mesh, MeshDocument document, EventBus events, IClusterView? cluster = null, StorageHealth? storage = null,
    StateStore? store = null)
    : BackgroundService, ISampleSink
{
    public static readonly TimeSpan NodeOffDelay = TimeSpan.FromSeconds(5);

    /// <summary>More loops than this that are short of time at once have one cause, and get one alarm.</summary>
    private const int MaxLateLoops = 5;

    /// <summary>The number is the version of what is stored under these keys.</summary>
    private const string ShelfKey = "shelf-1/";

    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(250);

    private readonly PerLoop<LoopWatch> _watches = new(document, _ => new LoopWatch());
    private readonly NodeWatch _nodes = new(events);
    private readonly BugGuard _guard = new(events, "An update of the alarms");

    public AlarmBoard Board { get; } = new(cluster.NodeName(), events);

    public void OnSample(SampleRecord record) => _watches[record.Loop].Observe(record);

    public void WarmUp(SampleRecord record) => new LoopWatch().Observe(record);

    /// <summary>Shelves an alarm, or with null takes it off its shelf, and stores that.</summary>
    /// <returns>The alarm as it is now, or null when it is not listed.</returns>
    public async Task<Alarm?> ShelveAsync(string id, Shelf? shelf)
    {
        var alarm = Board.Shelve(id, shelf);
        if (alarm is not null && store is not null)
        {
            var json = shelf is null ? null : JsonSerializer.Serialize(alarm, ApiJson.Options);
            await store.SetAsync(ShelfKey + id, json).ConfigureAwait(false);
        }

        return alarm;
    }

    public override Task StartAsync(CancellationToken cancellationToken)
    {
        foreach (var (key, json) in store?.List(ShelfKey) ?? new Dictionary<string, string>())
        {
            var alarm = JsonSerializer.Deserialize<Alarm>(json, ApiJson.Options);
            if (alarm?.Shelf?.Until > DateTimeOffset.UtcNow)
            {
                Board.Restore(alarm);
            }
            else
            {
                _ = store!.SetAsync(key, null);
            }
        }

        return base.StartAsync(cancellationToken);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        while (!stoppingToken.IsCancellationRequested)
        {
            // Once more on stopping, for what the last samples showed.
            await Task.Delay(Interval, stoppingToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            _guard.Run(() => Board.Update(mesh.Clock.Date(), Collect()));
        }
    }

    private List<Cause> Collect()
    {
        var causes = new List<Cause>();
        var now = mesh.Clock.Now;
        var shed = 0;
        foreach (var loop in mesh.Loops.Where(loop => now >= loop.Phase))
        {
            _watches[loop.Definition].Collect(loop.Definition, now, causes);
            shed += loop.Latest is { } record && SampleRules.Failure(record)?.Code == ReasonCode.Overload ? 1 : 0;
        }

        _watches.ForgetRemoved(mesh);
        if (shed + causes.Count(cause => cause.Kind == AlarmKind.Late) > MaxLateLoops)
        {
            causes.Add(
                new Cause(
                    AlarmKind.Overload,
                    null,
                    "The node is overloaded or was stalled: many loops are late or shed.",
                    NodeOffDelay));
        }

        if (storage?.Problem is { } problem)
        {
            causes.Add(new Cause(AlarmKind.Storage, null, problem, NodeOffDelay));
        }

        _nodes.Collect(cluster?.Nodes ?? [], now, causes);
        return causes;
    }
}
