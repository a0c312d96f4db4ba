using System.Runtime.InteropServices;
using ControlMesh.History.Format;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Design;

namespace ControlMesh.History.Writing;

/// <summary>Writes batches to the history's tables. A batch whose transaction failed can be written again.</summary>
internal sealed class BatchWriter
{
    /// <summary>
    /// Limits on the list of incidents, per commit. One that is not listed still has its timing in its sample.
    /// </summary>
    private const int MaxIncidentsPerLoop = 10, MaxIncidents = 500;
    private const int LongestEventText = 4000;

    /// <summary>A bundle's buffer that grew past this while the disk was away is given back.</summary>
    private const int LargestKeptBuffer = 256 << 10;

    private readonly Dictionary<long, ByteWriter> _bundles = [];
    private readonly Dictionary<long, int> _incidents = [];
    private readonly Dictionary<long, Recording> _running = [];
    private readonly Dictionary<string, long> _newest = [];
    private readonly ByteReader _frames = new();
    private readonly ByteReader _sample = new();
    private readonly ChunkPacker _packer = new();

    /// <summary>The row of the first incarnation that this process wrote. Those before it have ended.</summary>
    public long FirstIncarnation { get; private set; } = long.MaxValue;

    public void Write(Database database, Batch batch, bool isNewFile = false)
    {
        var running = _running.Values;
        WriteOpenings(
            database,
            isNewFile ? [.. running.Select(recording => recording.Opening).Union(batch.Openings)] : batch.Openings);
        if (batch.Samples.Length > 0)
        {
            Sort(database, batch);
            WriteTail(database);
        }

        foreach (var (time, kind, loop, code, text, who) in batch.Events)
        {
            database.Execute(
                "INSERT INTO events (date, kind, loop, code, text, who) VALUES ($1, $2, $3, $4, $5, $6)",
                time.Stored(), (long)kind, loop, code, text[..Math.Min(text.Length, LongestEventText)], who);
        }
    }

    /// <summary>Forgets the incarnations that a committed batch has replaced.</summary>
    public void Committed(Batch batch)
    {
        foreach (var opening in batch.Openings)
        {
            if (_newest.TryGetValue(opening.Loop.Name, out var replaced))
            {
                _running.Remove(replaced);
            }

            _newest[opening.Loop.Name] = opening.Incarnation;
        }
    }

    private void WriteOpenings(Database database, List<Opening> openings)
    {
        var designs = new Dictionary<LoopDesign, long?>(ReferenceEqualityComparer.Instance);
        foreach (var opening in openings)
        {
            var (incarnation, loop, start, date) = opening;
            if (!designs.TryGetValue(loop.Design, out var design))
            {
                var source = StoredJson.SourceOf(loop.Design);
                var layout = StoredJson.Write(LoopLayout.Of(loop.Design, start.ObserveOnly));
                designs[loop.Design] = design =
                    database.Integer("SELECT id FROM designs WHERE source = $1 AND layout = $2", source, layout)
                    ?? database.Integer("INSERT INTO designs (source, layout) VALUES ($1, $2) RETURNING id", source, layout);
            }

            var row = database.Integer(
                "INSERT INTO incarnations (loop, design, first_date, start, build) VALUES ($1, $2, $3, $4, $5) RETURNING id",
                loop.Name, design, date.Stored(), StoredJson.Write(start), HistoryFile.Build)!.Value;
            _running[incarnation] = new Recording(row, opening);
            FirstIncarnation = Math.Min(FirstIncarnation, row);
        }
    }

    /// <summary>Deals the samples out to their bundles, and lists the misses and switches among them.</summary>
    private void Sort(Database database, Batch batch)
    {
        foreach (var (number, bundle) in _bundles)
        {
            if (bundle.Length is 0 or > LargestKeptBuffer)
            {
                _bundles.Remove(number);
            }

            bundle.Clear();
        }

        _incidents.Clear();
        var incidents = 0;
        for (_frames.Open(batch.Samples.Written); !_frames.IsAtEnd;)
        {
            var incarnation = _frames.Integer();
            var frame = _frames.Frame();
            if (!_running.TryGetValue(incarnation, out var recording))
            {
                // A late sample from an incarnation that was replaced before that sample had ended.
                continue;
            }

            var number = recording.Row / Tail.BundleSize;
            var bundle = CollectionsMarshal.GetValueRefOrAddDefault(_bundles, number, out _) ??= new ByteWriter();
            bundle.Integer(recording.Row);
            bundle.Frame(frame);

            var head = SampleHead.Read(_sample.Open(frame));
            if (head.Has(SampleMarks.Miss | SampleMarks.Switch)
                && CollectionsMarshal.GetValueRefOrAddDefault(_incidents, incarnation, out _)++ < MaxIncidentsPerLoop
                && incidents++ < MaxIncidents)
            {
                var (code, text) = StoredSample.Read(_sample.Open(frame)).Reason!;
                database.Execute(
                    "INSERT INTO incidents (date, loop, sample, marks, code, text) VALUES ($1, $2, $3, $4, $5, $6)",
                    head.Date, recording.Opening.Loop.Name, head.Sample, (long)head.Marks, code.Word(), text);
            }
        }
    }

    private void WriteTail(Database database)
    {
        var number = (database.Integer("SELECT max(batch) FROM tail") ?? 0) + 1;
        database.Execute("DELETE FROM tail WHERE batch <= $1", number - Tail.Batches);
        foreach (var (bundle, samples) in _bundles.Where(bundle => bundle.Value.Length > 0))
        {
            database.Execute("INSERT INTO tail VALUES ($1, $2, $3)", number, bundle, samples.Written.ToArray());
        }

        _packer.PackDue(database, number);
    }

    /// <summary>A running incarnation and its row.</summary>
    private readonly record struct Recording(long Row, Opening Opening);
}
