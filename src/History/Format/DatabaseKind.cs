using System.Text.Json;
using ControlMesh.Plants;
using Microsoft.Data.Sqlite;
using static SQLitePCL.raw;

namespace ControlMesh.History.Format;

/// <summary>
/// One of the files in a data folder. Nothing is written to a file until it has been recognised as this kind and
/// version.
/// </summary>
/// <param name="FileName">Its name in the folder.</param>
/// <param name="Content">What it holds, for messages.</param>
/// <param name="ApplicationId">SQLite's application_id.</param>
/// <param name="Version">SQLite's user_version.</param>
/// <param name="IsShared">
/// Whether others read it while it is written, which takes a write-ahead log. Any other keeps its rollback journal
/// between commits, so that it can still be read, and mostly written, on a full disk.
/// </param>
/// <param name="Schema">The statements that create it.</param>
internal sealed record DatabaseKind(
    string FileName, string Content, int ApplicationId, int Version, bool IsShared, string Schema)
{
    /// <summary>
    /// Checking every page of a larger file would keep the rigs waiting. Damage there shows when the page is used.
    /// </summary>
    private const long LargestChecked = 64 << 20;
    private const long LargestIdleLog = 32 << 20;

    /// <summary>
    /// Room for a commit of 2,000 loops, so that no page is written before its commit and then again.
    /// </summary>
    private const int CacheKibibytes = 8 << 10;

    public static bool IsDamage(Exception error) => error is InvalidDataException or JsonException or InvalidCastException
        or SqliteException { SqliteErrorCode: SQLITE_CORRUPT or SQLITE_NOTADB or SQLITE_ERROR };

    /// <summary>Whether the disk is full or failing, which may pass.</summary>
    public static bool IsDiskTrouble(Exception error) =>
        error is SqliteException { SqliteErrorCode: SQLITE_FULL or SQLITE_IOERR };

    public string PathIn(string folder) => Path.GetFullPath(Path.Combine(folder, FileName));

    /// <returns>Null when nothing has been stored yet.</returns>
    /// <exception cref="SetupException">The file is newer or foreign.</exception>
    public Database? OpenToRead(string folder)
    {
        var path = PathIn(folder);
        try
        {
            // After kill -9, a rollback journal has to be played back before the file can be read.
            var mode = IsShared ? SqliteOpenMode.ReadOnly : SqliteOpenMode.ReadWrite;
            return File.Exists(path) ? Recognised(new Database(path, mode), path) : null;
        }
        catch (SqliteException error)
            when (error.SqliteErrorCode is SQLITE_CANTOPEN or SQLITE_READONLY && !File.Exists(path + "-wal"))
        {
            // A copy on read-only media, where SQLite cannot make the files that it shares with a writer. There is no
            // writer.
            var escaped = string.Join('/', path.Split(Path.DirectorySeparatorChar).Select(Uri.EscapeDataString));
            return Recognised(new Database($"file:{escaped}?immutable=1", SqliteOpenMode.ReadOnly), path);
        }
    }

    /// <exception cref="SetupException">The file is newer, foreign or damaged.</exception>
    public Database OpenToWrite(string folder)
    {
        var isNew = !Inspect(folder);
        var database = new Database(PathIn(folder), SqliteOpenMode.ReadWriteCreate);
        try
        {
            database.Execute($"""
                {(isNew && IsShared ? "PRAGMA page_size = 8192; PRAGMA auto_vacuum = INCREMENTAL;" : "")}
                PRAGMA journal_mode = {(IsShared ? "WAL" : "PERSIST")};
                PRAGMA synchronous = FULL;
                PRAGMA journal_size_limit = {LargestIdleLog};
                PRAGMA cache_size = -{CacheKibibytes};
                """);
            if (isNew)
            {
                var stamp = $"PRAGMA application_id = {ApplicationId}; PRAGMA user_version = {Version};";
                database.Execute($"BEGIN IMMEDIATE; {Schema} {stamp} COMMIT;");
            }

            return database;
        }
        catch
        {
            database.Dispose();
            throw;
        }
    }

    /// <summary>Says what a failure to open or read the file means to its user.</summary>
    public SetupException Explain(Exception error, string folder) => error as SetupException ?? (IsDamage(error)
        ? new SetupException(
            $"This is not a ControlMesh {Content} file, or it is damaged: {error.Message.TrimEnd('.')}.",
            "It was left as it is. Restore it from a copy, or move it away to start a new one.",
            PathIn(folder))
        : new SetupException(
            $"The file cannot be used: {error.Message.TrimEnd('.')}.",
            "Check its disk and its permissions.",
            PathIn(folder)));

    /// <returns>Whether the file has its tables.</returns>
    private bool Inspect(string folder)
    {
        using var database = OpenToRead(folder);
        if (database is not null && new FileInfo(PathIn(folder)).Length <= LargestChecked
            && database.Rows("PRAGMA quick_check(1)", row => row.GetString(0)) is [not "ok" and var flaw, ..])
        {
            throw Explain(new InvalidDataException(flaw.ReplaceLineEndings(" ")), folder);
        }

        return database is not null;
    }

    private Database? Recognised(Database database, string path)
    {
        var isKept = false;
        try
        {
            // One statement, so that a file that is just being created is seen either empty or whole.
            var (application, version, tables) = database.Rows(
                "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema) "
                + "FROM pragma_application_id, pragma_user_version",
                row => (row.GetInt64(0), row.GetInt64(1), row.GetInt64(2)))[0];
            if (application == ApplicationId && version > Version)
            {
                throw new SetupException(
                    $"The {Content} has format version {version}, and this ControlMesh reads only version {Version}.",
                    "Upgrade ControlMesh, or name another folder.",
                    path);
            }

            isKept = application == ApplicationId && version == Version;
            if (isKept)
            {
                return database;
            }

            var isEmpty = (application, version, tables) == (0, 0, 0);
            if (isEmpty)
            {
                return null;
            }

            throw new SetupException(
                $"This database is not a ControlMesh {Content} file.",
                "It was left as it is. Name another folder.",
                path);
        }
        finally
        {
            if (!isKept)
            {
                database.Dispose();
            }
        }
    }
}
