using System.Collections.Concurrent;
using ControlMesh.Actors.Hosting;
using ControlMesh.History.Format;
using ControlMesh.History.Writing;
using ControlMesh.Supervision.Modes;
using Microsoft.Data.Sqlite;

namespace ControlMesh.History;

/// <summary>
/// What must survive a restart: each loop's operator state, and a small table of texts by key. It is read from memory,
/// and all changes that wait together share one commit. It has its own file, so that a history can be thrown away
/// without unlatching a trip.
/// </summary>
internal sealed class StateStore : IOperatorStateStore, IFileContent, IDisposable
{
    private readonly ConcurrentDictionary<string, OperatorState> _loops = new();
    private readonly ConcurrentDictionary<string, string> _entries = new();
    private readonly Lock _gate = new();
    private readonly FileKeeper _keeper;
    private readonly HashSet<(bool IsLoop, string Key)> _writing = [];
    private HashSet<(bool IsLoop, string Key)> _changed = [];

    /// <exception cref="Plants.SetupException">
    /// The file cannot be read. To start without it might forget a trip.
    /// </exception>
    public StateStore(DataFolder folder, HistoryOptions options, StorageHealth health)
    {
        try
        {
            using var database = Kind.OpenToRead(folder.Root);
            database?.Rows(
                "SELECT name, state FROM loops",
                row => _loops[row.GetString(0)] = StoredJson.ReadState(row.GetString(1)));
            database?.Rows("SELECT key, value FROM entries", row => _entries[row.GetString(0)] = row.GetString(1));
        }
        catch (Exception error) when (error is SqliteException || DatabaseKind.IsDamage(error))
        {
            throw Kind.Explain(error, folder.Root);
        }

        _keeper = new FileKeeper(Kind, folder, options, health, this);
        _keeper.Start();
    }

    public static DatabaseKind Kind { get; } =
        new("state.db", "operator state", ApplicationId: 0x434D5354, Version: 1, IsShared: false, """
        CREATE TABLE loops (name TEXT PRIMARY KEY, state TEXT NOT NULL) WITHOUT ROWID;
        CREATE TABLE entries (key TEXT PRIMARY KEY, value TEXT NOT NULL);
        """);

    public OperatorState? Load(string loop) => _loops.GetValueOrDefault(loop);

    public Task<bool> SaveAsync(string loop, OperatorState state)
    {
        lock (_gate)
        {
            if (!_loops.TryGetValue(loop, out var known) || state.Revision > known.Revision)
            {
                _loops[loop] = state;
            }

            return CommitOf((IsLoop: true, loop));
        }
    }

    public string? Get(string key) => _entries.GetValueOrDefault(key);

    public IReadOnlyDictionary<string, string> List(string prefix) =>
        _entries.Where(entry => entry.Key.StartsWith(prefix, StringComparison.Ordinal)).ToDictionary();

    /// <summary>Sets a key, or with null deletes it.</summary>
    /// <returns>
    /// True once that would survive kill -9. False, within seconds, when it is not yet stored; it is tried until it is.
    /// </returns>
    public Task<bool> SetAsync(string key, string? value)
    {
        lock (_gate)
        {
            if (value is null)
            {
                _entries.TryRemove(key, out _);
            }
            else
            {
                _entries[key] = value;
            }

            return CommitOf((IsLoop: false, key));
        }
    }

    public void Dispose() => _keeper.Dispose();

    bool IFileContent.Gather()
    {
        HashSet<(bool, string)> changed;
        lock (_gate)
        {
            changed = _changed;
            _changed = [];
        }

        _writing.UnionWith(changed);
        return _writing.Count > 0;
    }

    void IFileContent.Write(Database database, bool isNewFile)
    {
        if (isNewFile)
        {
            _writing.UnionWith(_loops.Keys.Select(loop => (true, loop)));
            _writing.UnionWith(_entries.Keys.Select(key => (false, key)));
        }

        foreach (var (isLoop, key) in _writing)
        {
            if (isLoop)
            {
                database.Execute("REPLACE INTO loops VALUES ($1, $2)", key, StoredJson.Write(_loops[key]));
            }
            else if (Get(key) is { } value)
            {
                database.Execute("REPLACE INTO entries VALUES ($1, $2)", key, value);
            }
            else
            {
                database.Execute("DELETE FROM entries WHERE key = $1", key);
            }
        }
    }

    void IFileContent.Committed() => _writing.Clear();

    private Task<bool> CommitOf((bool IsLoop, string Key) change)
    {
        _changed.Add(change);
        return _keeper.CommitAsync();
    }
}
