using System.Diagnostics;
using ControlMesh.Actors.Recording;
using ControlMesh.History.Format;

namespace ControlMesh.History.Writing;

/// <summary>Deletes the oldest of the history, a little with each commit, so that no commit takes long.</summary>
internal sealed class Retention(HistoryOptions options)
{
    /// <summary>
    /// At some 200 bytes a row, this gives events and incidents a tenth of the size each. The audit log goes by age
    /// alone.
    /// </summary>
    private const long LimitBytesPerListedRow = 2000;
    private const int RowsAtOnce = 2000, PagesAtOnce = 1000;
    private const int CommitsBetweenSweeps = 150;

    private static readonly TimeSpan LongestTurn = TimeSpan.FromMilliseconds(100);

    private long _commits;
    private long _samplesGoneThrough = long.MinValue;

    /// <param name="database">The history, in a transaction.</param>
    /// <param name="firstRunning">The first incarnation that may still be running.</param>
    public void Apply(Database database, long firstRunning)
    {
        var oldest = (DateTimeOffset.UtcNow - options.KeepFor).Stored();
        DeleteChunks(database, oldest);

        var maxRows = options.KeepBytes / LimitBytesPerListedRow;
        DeleteFirst(database, "events", $"kind != {(int)EventKind.Command}", oldest, maxRows);
        DeleteFirst(database, "events", $"kind = {(int)EventKind.Command}", oldest, long.MaxValue);
        DeleteFirst(database, "incidents", "true", Math.Max(oldest, _samplesGoneThrough), maxRows);
        if (_commits++ % CommitsBetweenSweeps == 0)
        {
            database.Execute(
                """
                DELETE FROM incarnations AS this
                WHERE NOT EXISTS (SELECT 1 FROM chunks WHERE incarnation = this.id) AND id / $2 NOT IN (SELECT bundle FROM tail)
                    AND (id < $1 OR EXISTS (SELECT 1 FROM incarnations WHERE loop = this.loop AND id > this.id))
                """,
                firstRunning,
                Tail.BundleSize);
            database.Execute("DELETE FROM designs WHERE id NOT IN (SELECT design FROM incarnations)");
        }

        // Free pages are used again. They go back to the disk only when the file is well over its limit, as after
        // lowering that.
        if (Bytes(database, "page_count") > options.KeepBytes * 1.1)
        {
            database.Rows($"PRAGMA incremental_vacuum({PagesAtOnce})", _ => 0);
        }
    }

    private static long Bytes(Database database, string pages) =>
        database.Integer($"PRAGMA {pages}") * database.Integer("PRAGMA page_size") ?? 0;

    private static void DeleteFirst(Database database, string table, string which, long oldest, long maxRows)
    {
        var deletion = $"""
            DELETE FROM {table} WHERE id IN (SELECT id FROM {table} WHERE {which} ORDER BY id LIMIT $1)
                AND (date < $2 OR id <= (SELECT max(id) FROM {table}) - $3)
            """;
        if (database.Execute(deletion, 1, oldest, maxRows) > 0)
        {
            database.Execute(deletion, RowsAtOnce, oldest, maxRows);
        }
    }

    private void DeleteChunks(Database database, long oldest)
    {
        for (var began = Stopwatch.GetTimestamp(); Stopwatch.GetElapsedTime(began) < LongestTurn;)
        {
            var isTooLarge = Bytes(database, "page_count") - Bytes(database, "freelist_count") > options.KeepBytes;
            var deleted = database.Integer(
                "DELETE FROM chunks WHERE id = (SELECT min(id) FROM chunks) AND last_date < $1 RETURNING last_date",
                isTooLarge ? long.MaxValue : oldest);
            if (deleted is null)
            {
                return;
            }

            _samplesGoneThrough = deleted.Value;
        }
    }
}
