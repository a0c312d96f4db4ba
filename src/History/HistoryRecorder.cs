using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Time;
using ControlMesh.History.Format;
using ControlMesh.History.Writing;

namespace ControlMesh.History;

/// <summary>
/// Records every sample and event. A lane only turns its sample into bytes and copies them; a thread of its own does
/// the rest.
/// </summary>
internal sealed class HistoryRecorder : ISampleSink, IFileContent, IDisposable
{
    private readonly MeshClock _clock;
    private readonly EventBus _events;
    private readonly SampleEncoder _encoder;
    private readonly Inbox _inbox;
    private readonly Retention _retention;
    private readonly FileKeeper _keeper;
    private readonly BatchWriter _writer = new();
    private Batch? _batch;

    /// <exception cref="Plants.SetupException">The file is newer, foreign, damaged or out of reach.</exception>
    public HistoryRecorder(
        DataFolder folder,
        HistoryOptions options,
        EdgeOptions edge,
        MeshClock clock,
        EventBus events,
        StorageHealth health)
    {
        _clock = clock;
        _events = events;
        _encoder = new SampleEncoder(edge.ObserveOnly);
        _inbox = new Inbox(options.WaitingBytes);
        _retention = new Retention(options);
        _keeper = new FileKeeper(HistoryFile.Kind, folder, options, health, this);
        events.Published += _inbox.Add;
        _keeper.Start();
    }

    public void OnSample(SampleRecord record) =>
        _inbox.Add(record, _clock.Epoch + record.Window.Due, _encoder.Encode(record, _clock.Epoch));

    public void WarmUp(SampleRecord record) =>
        new Inbox(capacity: 4096).Add(record, _clock.Epoch, _encoder.Encode(record, _clock.Epoch));

    /// <summary>Commits now, and not at the end of the interval.</summary>
    public Task<bool> CommitAsync() => _keeper.CommitAsync();

    public void Dispose()
    {
        _keeper.Dispose();
        _events.Published -= _inbox.Add;
    }

    bool IFileContent.Gather() => !(_batch = _batch is { IsEmpty: false } held ? held : _inbox.Take()).IsEmpty;

    void IFileContent.Write(Database database, bool isNewFile)
    {
        _writer.Write(database, _batch!, isNewFile);
        _retention.Apply(database, _writer.FirstIncarnation);
    }

    void IFileContent.Committed()
    {
        var batch = _batch!;
        _batch = null;
        _writer.Committed(batch);
        if (batch.Loss is var (from, to))
        {
            var text = $"The history lacks {batch.LostSamples} samples and {batch.LostEvents} events "
                + $"from {from.Iso()} to {to.Iso()}, "
                + "because the disk did not take them in time.";
            _events.Publish(new MeshEvent(from, EventKind.Alarm, null, "history-gap", text));
        }
    }
}
