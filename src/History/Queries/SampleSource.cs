using ControlMesh.History.Format;

namespace ControlMesh.History.Queries;

/// <summary>One run of a loop with one design, from a start or a retune to the next.</summary>
/// <param name="Id">Its row.</param>
/// <param name="Loop">The loop's name.</param>
/// <param name="Design">The row of its design.</param>
/// <param name="Layout">The names behind its samples.</param>
/// <param name="Start">What it started from, as JSON.</param>
/// <param name="Build">The <see cref="HistoryFile.Build"/> that ran it.</param>
internal sealed record Incarnation(long Id, string Loop, long Design, LoopLayout Layout, string Start, string Build);

/// <summary>A run of samples: a chunk, which is unpacked only if they are wanted, or those in the tail.</summary>
internal readonly record struct Piece(long Chunk, long FirstDate, long LastDate, byte[]? Extremes, byte[]? Tail);

/// <summary>
/// Reads samples from an open history, on one thread. It holds no transaction between two pages of chunks, because a
/// reader that waits for a slow client would otherwise make the writer's log grow without bound.
/// </summary>
internal sealed class SampleSource(Database database) : IDisposable
{
    private const int ChunksPerPage = 1024;

    private readonly Dictionary<long, LoopLayout> _layouts = [];
    private readonly ByteWriter _unpacked = new();
    private readonly SampleCursor _cursor = new();

    public Database Database => database;

    /// <summary>A loop's incarnations that began before a date, in the order in which they ran.</summary>
    public List<Incarnation> Incarnations(string loop, long before = long.MaxValue) => database.Rows(
        """
        SELECT incarnations.id, design, layout, start, build FROM incarnations JOIN designs ON designs.id = design
        WHERE loop = $1 AND first_date < $2 ORDER BY incarnations.id
        """,
        row =>
        {
            var design = row.GetInt64(1);
            var layout = _layouts.GetValueOrDefault(design) ?? StoredJson.ReadLayout(row.GetString(2));
            _layouts[design] = layout;
            return new Incarnation(row.GetInt64(0), loop, design, layout, row.GetString(3), row.GetString(4));
        },
        loop,
        before);

    public string SourceOf(Incarnation incarnation) =>
        database.Rows("SELECT source FROM designs WHERE id = $1", row => row.GetString(0), incarnation.Design)
            .FirstOrDefault() ?? "{}";

    /// <summary>The pieces that may hold samples from one date up to another, in order.</summary>
    public IEnumerable<Piece> Pieces(Incarnation incarnation, long from, long to)
    {
        var after = from == long.MinValue ? from : from - 1;
        var isLastPage = false;
        while (!isLastPage)
        {
            // In one transaction, or the tail might be packed into a chunk between the two queries.
            database.Execute("BEGIN");
            var pieces = database.Rows(
                """
                SELECT id, first_date, last_date, extremes FROM chunks
                WHERE incarnation = $1 AND last_date > $2 ORDER BY last_date LIMIT $3
                """,
                row => new Piece(row.GetInt64(0), row.GetInt64(1), row.GetInt64(2), row.GetFieldValue<byte[]>(3), null),
                incarnation.Id, after, ChunksPerPage);
            after = pieces.Count > 0 ? pieces[^1].LastDate : after;
            isLastPage = pieces.Count < ChunksPerPage;
            if (isLastPage && after < to)
            {
                var tail = Tail.SamplesOf(database, incarnation.Id, after);
                pieces.Add(new Piece(Chunk: 0, long.MinValue, long.MaxValue, Extremes: null, tail));
            }

            database.Execute("COMMIT");
            foreach (var piece in pieces.TakeWhile(piece => piece.FirstDate < to))
            {
                yield return piece;
            }

            isLastPage |= after >= to;
        }
    }

    /// <summary>The samples from one date up to another. Each is the same cursor, moved on.</summary>
    public IEnumerable<SampleCursor> Samples(
        Incarnation incarnation, long from = long.MinValue, long to = long.MaxValue) =>
        Pieces(incarnation, from, to).SelectMany(piece => Samples(incarnation, piece, from, to));

    public IEnumerable<SampleCursor> Samples(Incarnation incarnation, Piece piece, long from, long to)
    {
        _cursor.Open(piece.Tail ?? Unpack(piece.Chunk));
        while (_cursor.MoveNext() && _cursor.Head.Date < to)
        {
            if (_cursor.Head.Date < from)
            {
                continue;
            }

            if (_cursor.Columns.Length != incarnation.Layout.Columns.Length)
            {
                throw ByteReader.Damaged();
            }

            yield return _cursor;
        }
    }

    public void Dispose() => database.Dispose();

    /// <summary>A chunk's samples, or nothing if retention has just deleted it.</summary>
    private ArraySegment<byte> Unpack(long chunk)
    {
        _unpacked.Clear();
        var found = database.Rows("SELECT samples FROM chunks WHERE id = $1", row => row.GetFieldValue<byte[]>(0), chunk);
        foreach (var packed in found)
        {
            HistoryFile.Unpack(packed, _unpacked);
        }

        return _unpacked.Written;
    }
}
