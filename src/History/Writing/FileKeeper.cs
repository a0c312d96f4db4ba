using System.Diagnostics;
using ControlMesh.Actors.Time;
using ControlMesh.History.Format;
using Microsoft.Data.Sqlite;

namespace ControlMesh.History.Writing;

/// <summary>What a <see cref="FileKeeper"/> keeps. Only the keeper's thread calls it.</summary>
internal interface IFileContent
{
    /// <summary>
    /// Gathers what there is to write, with whatever the last attempt failed to, and says whether there is anything.
    /// </summary>
    bool Gather();

    /// <summary>Writes it, inside a transaction.</summary>
    /// <param name="database">The file.</param>
    /// <param name="isNewFile">
    /// Whether someone has deleted the file, as they may to free a full disk, so that it lacks all earlier writes.
    /// </param>
    void Write(Database database, bool isNewFile);

    /// <summary>Learns that the transaction was committed.</summary>
    void Committed();
}

/// <summary>
/// The one thread that waits for a file's disk. It tries again for as long as it takes, and reports failure and
/// slowness.
/// </summary>
internal sealed class FileKeeper : IDisposable
{
    private static readonly TimeSpan StopTimeout = TimeSpan.FromSeconds(10);

    private readonly DatabaseKind _kind;
    private readonly HistoryOptions _options;
    private readonly StorageHealth _health;
    private readonly IFileContent _content;
    private readonly AutoResetEvent _wake = new(initialState: false);
    private readonly Thread _thread;
    private readonly Timer _watchdog;
    private readonly Lock _gate = new();
    private TaskCompletionSource<bool>? _asked;
    private Database? _database;
    private bool _wasSlow;
    private bool _isNewFile;
    private volatile bool _isStopping;

    /// <exception cref="Plants.SetupException">The file is newer, foreign, damaged or out of reach.</exception>
    public FileKeeper(
        DatabaseKind kind, DataFolder folder, HistoryOptions options, StorageHealth health, IFileContent content)
    {
        _kind = kind;
        _options = options;
        _health = health;
        _content = content;
        _database = folder.TryOpen(kind);
        _watchdog = new Timer(_ => health.Report(kind.Content, $"writing {kind.PathIn(options.Folder)} takes too long"));
        _thread = new Thread(Run) { Name = kind.Content, IsBackground = true };
    }

    public void Start() => _thread.Start();

    /// <summary>Asks for a commit now, from any thread. All who ask before it begins share it.</summary>
    /// <returns>Whether it succeeded; or false as soon as it is slow.</returns>
    public Task<bool> CommitAsync()
    {
        lock (_gate)
        {
            if (_isStopping)
            {
                return Task.FromResult(false);
            }

            if (_asked is null or { Task.IsCompleted: true })
            {
                var asked = _asked = new TaskCompletionSource<bool>(TaskCreationOptions.RunContinuationsAsynchronously);
                _ = Task.Delay(_options.SlowAfter).ContinueWith(_ => asked.TrySetResult(false), TaskScheduler.Default);
                _wake.Set();
            }

            return _asked.Task;
        }
    }

    /// <summary>Writes what is left, unless the disk hangs.</summary>
    public void Dispose()
    {
        lock (_gate)
        {
            if (_isStopping)
            {
                return;
            }

            _isStopping = true;
            _wake.Set();
        }

        if (_thread.Join(StopTimeout))
        {
            Close();
            _watchdog.Dispose();
            _wake.Dispose();
        }
    }

    private void Run()
    {
        ThreadUrgency.Set(Urgency.Background);
        for (var wait = _options.CommitEvery; !_isStopping;)
        {
            _wake.WaitOne(wait);
            var began = Stopwatch.GetTimestamp();
            wait = Turn()
                ? TimeSpan.FromTicks(Math.Max(0, (_options.CommitEvery - Stopwatch.GetElapsedTime(began)).Ticks))
                : _options.CommitEvery;
        }

        // This covers a batch that failed earlier, the batch queued behind it, and the event that reports losses.
        _ = Turn() && Turn() && Turn();
    }

    /// <returns>Whether all that was gathered is on the disk.</returns>
    private bool Turn()
    {
        TaskCompletionSource<bool>? asked;
        lock (_gate)
        {
            asked = _asked;
            _asked = null;
        }

        var isStored = !(_content.Gather() || _wasSlow) || Commit();
        asked?.TrySetResult(isStored);
        return isStored;
    }

    private void Close()
    {
        _database?.Dispose();
        _database = null;
    }

    private bool Commit()
    {
        var began = Stopwatch.GetTimestamp();
        string? trouble = null;
        _watchdog.Change(_options.SlowAfter, Timeout.InfiniteTimeSpan);
        try
        {
            if (!File.Exists(_kind.PathIn(_options.Folder)))
            {
                _isNewFile = true;
                Close();
            }

            _database ??= _kind.OpenToWrite(_options.Folder);
            _database.Execute("BEGIN IMMEDIATE");
            _content.Write(_database, _isNewFile);
            _database.Execute("COMMIT");
            _isNewFile = false;
            _content.Committed();
        }
        catch (Exception error)
        {
            // Whatever it is, an exception that left this thread would end the process and with it the control of every
            // rig.
            var isDiskFull = error is SqliteException { SqliteErrorCode: SQLitePCL.raw.SQLITE_FULL };
            trouble = isDiskFull ? $"the disk of {_options.Folder} is full" : error.Message;
            Close();
        }

        _watchdog.Change(Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);

        // After a slow commit the alarm stands until a quick one, so that it does not chatter.
        _wasSlow = Stopwatch.GetElapsedTime(began) >= _options.SlowAfter;
        if (trouble is not null || !_wasSlow)
        {
            _health.Report(_kind.Content, trouble);
        }

        return trouble is null;
    }
}
