using ControlMesh.Actors.Recording;
using ControlMesh.History.Format;
using ControlMesh.History.Queries;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;
using Microsoft.Data.Sqlite;

namespace ControlMesh.History;

/// <summary>
/// Reads a data folder's history, from any thread or process, also while a node writes it. A range includes its first
/// date and not its last. A file that is newer, foreign, damaged or out of reach is a <see cref="SetupException"/>.
/// </summary>
internal sealed class HistoryReader(string folder)
{
    public const int MaxPoints = 10_000;

    /// <summary>A date that has been through JSON or JavaScript may have lost its microseconds.</summary>
    private const long RoundingMicroseconds = 1000;

    /// <summary>Every loop that has a history, in the order in which they first ran.</summary>
    public IReadOnlyList<string> Loops() =>
        Read(source => source?.Database.Rows(
            "SELECT loop FROM incarnations GROUP BY loop ORDER BY min(id)", row => row.GetString(0)) ?? []);

    /// <summary>The loops, for a command that has nothing to do without any.</summary>
    /// <param name="only">The one loop that is wanted, or null for all.</param>
    public IReadOnlyList<string> RequireLoops(string? only)
    {
        var loops = Loops();
        if (loops.Count == 0)
        {
            throw new SetupException("There is no history here.", "Name the folder that 'run --data' was given.", folder);
        }

        if (only is null)
        {
            return loops;
        }

        if (!loops.Contains(only))
        {
            throw new SetupException(
                $"The history has no loop {Suggestion.Quote(only)}.", Suggestion.For(only, loops), folder);
        }

        return [only];
    }

    public Trend Trend(
        string loop, DateTimeOffset from, DateTimeOffset to, int points = 1000, CancellationToken cancellation = default)
    {
        var builder = new TrendBuilder(from.Stored(), to.Stored(), Math.Clamp(points, 1, MaxPoints));
        return Read(source => builder.Build(source, loop, cancellation));
    }

    /// <returns>The number of rows below the header.</returns>
    public Task<long> ExportCsvAsync(
        string loop, DateTimeOffset from, DateTimeOffset to, Stream output, CancellationToken cancellation = default) =>
        ExportCsvAsync(loop, from, to, part => output.WriteAsync(part, cancellation).AsTask());

    /// <summary>The same, handed over in parts of whole rows, as UTF-8.</summary>
    public async Task<long> ExportCsvAsync(
        string loop, DateTimeOffset from, DateTimeOffset to, Func<ReadOnlyMemory<byte>, Task> write)
    {
        try
        {
            using var source = Open();
            return await CsvExport.WriteAsync(source, loop, from.Stored(), to.Stored(), write).ConfigureAwait(false);
        }
        catch (Exception error) when (IsAboutFile(error))
        {
            throw HistoryFile.Kind.Explain(error, folder);
        }
    }

    /// <summary>The events of these kinds, or of all when none is named.</summary>
    public Page<StoredEvent> Events(HistoryQuery query, params EventKind[] kinds)
    {
        static string? Text(SqliteDataReader row, int column) => row.IsDBNull(column) ? null : row.GetString(column);

        var which = kinds.Length == 0 ? "true" : $"kind IN ({string.Join(',', kinds.Distinct().Select(kind => (int)kind))})";
        return List($"SELECT id, date, kind, loop, code, text, who FROM events WHERE {which}", query, (id, date, row) =>
            new StoredEvent(id, new MeshEvent(
                date, (EventKind)row.GetByte(2), Text(row, 3), row.GetString(4), row.GetString(5), Text(row, 6))));
    }

    /// <summary>
    /// Misses and switches. In a flood only some are listed, and <see cref="Timing"/> still finds the others.
    /// </summary>
    public Page<Incident> Incidents(HistoryQuery query) =>
        List("SELECT id, date, loop, sample, marks, code, text FROM incidents WHERE true", query, (id, date, row) =>
        {
            var marks = (SampleMarks)row.GetInt32(4);
            var isMiss = marks.HasFlag(SampleMarks.Miss);
            var isSwitch = marks.HasFlag(SampleMarks.Switch);
            return new Incident(
                id, date, row.GetString(2), row.GetInt64(3), isMiss, isSwitch, row.GetString(5), row.GetString(6));
        });

    /// <summary>The timing of the sample whose period holds a date, or null when that sample is not stored.</summary>
    public SampleTiming? Timing(string loop, DateTimeOffset date) => Read(source =>
    {
        var to = date.Stored() + RoundingMicroseconds;
        SampleTiming? timing = null;
        foreach (var incarnation in source?.Incarnations(loop, before: to) ?? [])
        {
            foreach (var sample in source!.Samples(incarnation, to - (long)incarnation.Layout.Period.TotalMicroseconds, to))
            {
                timing = SampleTiming.Of(loop, incarnation.Layout, sample.ReadAll());
            }
        }

        return timing;
    });

    /// <summary>Reads on a connection of its own. The source is null when nothing has been stored yet.</summary>
    public T Read<T>(Func<SampleSource?, T> read)
    {
        try
        {
            using var source = Open();
            return read(source);
        }
        catch (Exception error) when (IsAboutFile(error))
        {
            throw HistoryFile.Kind.Explain(error, folder);
        }
    }

    private static bool IsAboutFile(Exception error) => error is SqliteException || DatabaseKind.IsDamage(error);

    private SampleSource? Open() =>
        HistoryFile.Kind.OpenToRead(folder) is { } database ? new SampleSource(database) : null;

    private Page<T> List<T>(
        string select, HistoryQuery query, Func<long, DateTimeOffset, SqliteDataReader, T> read) => Read(source =>
    {
        var limit = Math.Clamp(query.Limit, 1, HistoryQuery.LongestPage);
        var rows = source?.Database.Rows(
            $"{select} AND {(query.Loop is null ? "$1 IS NULL" : "loop = $1")} "
            + "AND date >= $2 AND date < $3 AND id < $4 ORDER BY id DESC LIMIT $5",
            row => (Id: row.GetInt64(0), Item: read(row.GetInt64(0), Dates.FromStored(row.GetInt64(1)), row)),
            query.Loop,
            query.From?.Stored() ?? long.MinValue,
            query.To?.Stored() ?? long.MaxValue,
            query.Before ?? long.MaxValue,
            limit + 1) ?? [];
        return new Page<T>([.. rows.Take(limit).Select(row => row.Item)], rows.Count > limit ? rows[limit - 1].Id : null);
    });
}
