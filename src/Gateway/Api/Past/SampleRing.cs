using ControlMesh.Actors.Recording;
using ControlMesh.History.Format;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Gateway.Api.Past;

/// <summary>One sample of the recent past. Its times are on the node's clock.</summary>
internal readonly record struct RecentSample(
    TimeSpan Due, TimeSpan Time, string ControlSource, Mode Mode, double[] Values);

/// <summary>
/// A loop's last samples, as plain numbers in arrays that are made once, so that they cost the garbage collector
/// nothing.
/// </summary>
internal sealed class SampleRing
{
    private const int MaxSamples = 6000, FewestSamples = 20, BytesPerHead = 32;

    /// <summary>
    /// A reader takes the lock for this many samples at a time, so that the lane never waits for long.
    /// </summary>
    private const int SamplesPerTurn = 64;

    private readonly Lock _gate = new();
    private readonly bool _observeOnly;
    private readonly long _bytes;
    private Store _store;

    public SampleRing(LoopDesign design, bool observeOnly, long bytes)
    {
        _observeOnly = observeOnly;
        _bytes = bytes;
        _store = new Store(design, Column.Of(design, observeOnly), bytes);
    }

    /// <summary>When its last incident was kept. Only the lane uses it.</summary>
    public TimeSpan? LastIncident { get; set; }

    public void Add(SampleRecord record)
    {
        lock (_gate)
        {
            if (!ReferenceEquals(record.Loop.Design, _store.Design))
            {
                Follow(record.Loop.Design);
            }

            var store = _store;
            var columns = _store.Columns;
            var slot = (int)(store.Count++ % store.Heads.Length);
            store.Heads[slot] = (record.Window.Due, record.Time, record.ControlSource, record.Mode);
            for (var i = 0; i < columns.Length; i++)
            {
                store.Values[(slot * columns.Length) + i] = columns[i].Value(record);
            }
        }
    }

    /// <summary>The samples that were due from one time up to another, oldest first.</summary>
    public (LoopDesign Design, string[] Columns, List<RecentSample> Samples) Read(TimeSpan from, TimeSpan to)
    {
        var store = Volatile.Read(ref _store);
        var samples = new List<RecentSample>();
        var width = store.Columns.Length;
        for (var (next, isDone) = (0L, false); !isDone;)
        {
            lock (_gate)
            {
                next = Math.Max(next, store.Count - store.Heads.Length);
                for (var end = Math.Min(next + SamplesPerTurn, store.Count); next < end; next++)
                {
                    var slot = (int)(next % store.Heads.Length);
                    if (store.Heads[slot] is var (due, time, controlSource, mode) && due >= from && due < to)
                    {
                        var values = store.Values[(slot * width)..((slot + 1) * width)];
                        samples.Add(new RecentSample(due, time, controlSource, mode, values));
                    }
                }

                isDone = next == store.Count;
            }
        }

        return (store.Design, Array.ConvertAll(store.Columns, column => column.Name), samples);
    }

    /// <summary>A retuned loop keeps its past, unless its columns have changed.</summary>
    private void Follow(LoopDesign design)
    {
        var columns = Column.Of(design, _observeOnly);
        if (columns.Select(column => column.Name).SequenceEqual(_store.Columns.Select(column => column.Name)))
        {
            _store.Design = design;
            _store.Columns = columns;
        }
        else
        {
            _store = new Store(design, columns, _bytes);
        }
    }

    private sealed class Store
    {
        public Store(LoopDesign design, Column[] columns, long bytes)
        {
            var capacity = Math.Clamp(
                bytes / (BytesPerHead + (sizeof(double) * columns.Length)), FewestSamples, MaxSamples);
            Design = design;
            Columns = columns;
            Heads = new (TimeSpan, TimeSpan, string, Mode)[capacity];
            Values = new double[capacity * columns.Length];
        }

        public LoopDesign Design { get; set; }

        public Column[] Columns { get; set; }

        public (TimeSpan Due, TimeSpan Time, string ControlSource, Mode Mode)[] Heads { get; }

        public double[] Values { get; }

        public long Count { get; set; }
    }
}
