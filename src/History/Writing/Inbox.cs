using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using ControlMesh.History.Format;
using ControlMesh.Supervision.State;

namespace ControlMesh.History.Writing;

/// <summary>
/// Where samples and events wait for the disk. It is bounded, and its lock is only ever held for a copy or a swap.
/// </summary>
internal sealed class Inbox(int capacity)
{
    /// <summary>
    /// Enough for every loop of a full node to switch at once. Commands and alarms may take as many again.
    /// </summary>
    private const int MaxEvents = 20_000;

    /// <summary>Two integers: the incarnation and the length.</summary>
    private const int LongestPrefix = 20;

    private readonly Lock _gate = new();
    private Batch _filling = new(capacity);
    private Batch _spare = new(capacity);

    public void Add(SampleRecord record, DateTimeOffset date, ReadOnlySpan<byte> sample)
    {
        lock (_gate)
        {
            if (record.Start is { } start)
            {
                _filling.Openings.Add(new Opening(record.Incarnation, record.Loop, start, date));
            }

            // Once one is dropped, so are smaller ones that would still fit: that leaves one clean gap.
            if (_filling.LostSamples > 0 || _filling.Samples.Length + LongestPrefix + sample.Length > capacity)
            {
                _filling.LostSamples++;
                _filling.NoteLossAt(date);
                return;
            }

            _filling.Samples.Integer(record.Incarnation);
            _filling.Samples.Frame(sample);
        }
    }

    public void Add(MeshEvent happened)
    {
        lock (_gate)
        {
            if (_filling.Events.Count < (happened.Kind is EventKind.Command or EventKind.Alarm ? 2 * MaxEvents : MaxEvents))
            {
                _filling.Events.Add(happened);
            }
            else
            {
                _filling.LostEvents++;
                _filling.NoteLossAt(happened.Time);
            }
        }
    }

    /// <summary>All that has come since the last call, whose batch must no longer be needed.</summary>
    public Batch Take()
    {
        _spare.Clear();
        lock (_gate)
        {
            (_filling, _spare) = (_spare, _filling);
        }

        return _spare;
    }
}

/// <summary>
/// What one commit writes. Its memory is reserved in advance, and becomes resident only as far as it is filled.
/// </summary>
internal sealed class Batch(int capacity)
{
    /// <summary>For each sample, its loop's incarnation and then its frame.</summary>
    public ByteWriter Samples { get; } = new(capacity);

    public List<Opening> Openings { get; } = [];

    public List<MeshEvent> Events { get; } = [];

    public long LostSamples { get; set; }

    public long LostEvents { get; set; }

    /// <summary>The dates of the first and last thing that was dropped.</summary>
    public Gap? Loss { get; private set; }

    public bool IsEmpty => Samples.Length == 0 && Openings.Count == 0 && Events.Count == 0 && Loss is null;

    public void NoteLossAt(DateTimeOffset date) => Loss = new Gap(Loss?.From ?? date, date);

    public void Clear()
    {
        Samples.Clear();
        Openings.Clear();
        Events.Clear();
        LostSamples = 0;
        LostEvents = 0;
        Loss = null;
    }
}

/// <summary>The beginning of an incarnation.</summary>
internal sealed record Opening(long Incarnation, LoopDefinition Loop, LoopStart Start, DateTimeOffset Date);
