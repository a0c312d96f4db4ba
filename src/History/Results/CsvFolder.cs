using System.Collections.Concurrent;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Time;
using ControlMesh.History.Format;
using ControlMesh.Supervision.Design;

namespace ControlMesh.History.Results;

/// <summary>
/// Writes one CSV file per loop. In real time, rows wait in memory for a thread of its own, so a slow disk delays no
/// sample. A file is open only while it is written, so thousands of loops need no more handles than one.
/// </summary>
internal sealed class CsvFolder : ISampleSink, IDisposable
{
    /// <summary>Rows beyond this many waiting bytes, over all loops, are dropped and counted.</summary>
    private const long MaxWaitingBytes = 128 << 20;
    private const int VirtualTimeBatchBytes = 32 << 10;

    private static readonly TimeSpan FlushInterval = TimeSpan.FromSeconds(1);

    private readonly string _folder;
    private readonly bool _observeOnly;
    private readonly ConcurrentDictionary<string, LoopFile> _files = new();
    private readonly ConcurrentQueue<LoopFile> _all = new();
    private readonly ManualResetEventSlim _stop = new();
    private readonly Thread? _writer;
    private long _waitingBytes;
    private long _droppedRows;
    private volatile string? _error;

    public CsvFolder(string folder, bool realTime, bool observeOnly = false)
    {
        _folder = folder;
        _observeOnly = observeOnly;
        if (realTime)
        {
            _writer = new Thread(FlushUntilStopped) { Name = "results", IsBackground = true };
            _writer.Start();
        }
    }

    /// <summary>Why the files are not whole, or null when they are. Read it after disposal.</summary>
    public string? Problem => _error ?? DroppedRowsProblem;

    private string? DroppedRowsProblem =>
        _droppedRows > 0 ? $"{_droppedRows} rows were lost, because {_folder} could not be written fast enough." : null;

    public void OnSample(SampleRecord record)
    {
        var file = FileFor(record.Loop);
        if (Volatile.Read(ref _waitingBytes) > MaxWaitingBytes)
        {
            Interlocked.Increment(ref _droppedRows);
            return;
        }

        int waiting;
        lock (file)
        {
            var before = file.Rows.Written.Length;
            file.Columns.WriteRow(record, file.Rows);
            waiting = file.Rows.Written.Length;
            Interlocked.Add(ref _waitingBytes, waiting - before);
        }

        if (_writer is null && (waiting >= VirtualTimeBatchBytes || _waitingBytes > MaxWaitingBytes / 2))
        {
            Flush(file);
        }
    }

    public void Dispose()
    {
        _stop.Set();
        _writer?.Join();
        FlushAll();
        _stop.Dispose();
    }

    private LoopFile FileFor(LoopDefinition loop)
    {
        if (_files.TryGetValue(loop.Name, out var file) && ReferenceEquals(file.Design, loop.Design))
        {
            return file;
        }

        // A loop that is replaced by one with other signals goes on in a file of its own.
        var columns = new CsvColumns(loop.Design, _observeOnly);
        if (file is null || !file.Columns.Names.SequenceEqual(columns.Names))
        {
            var part = (file?.Part ?? 0) + 1;
            file = new LoopFile(OutputFolder.CsvPath(_folder, loop.Name, part), part, columns);
            _files[loop.Name] = file;
            _all.Enqueue(file);
        }

        file.Design = loop.Design;
        return file;
    }

    private void FlushUntilStopped()
    {
        ThreadUrgency.Set(Urgency.Background);
        while (!_stop.Wait(FlushInterval))
        {
            FlushAll();
        }
    }

    private void FlushAll()
    {
        foreach (var file in _all)
        {
            Flush(file);
        }
    }

    private void Flush(LoopFile file)
    {
        lock (file)
        {
            (file.Rows, file.Spare) = (file.Spare, file.Rows);
        }

        try
        {
            if (file.Spare.Written.Length > 0)
            {
                Append(file, file.Spare.Written.Span);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            _error ??= $"{file.Path} lacks rows: {error.Message}";
        }

        Interlocked.Add(ref _waitingBytes, -file.Spare.Written.Length);
        file.Spare.Clear();
    }

    private static void Append(LoopFile file, ReadOnlySpan<byte> rows)
    {
        var mode = file.IsStarted ? FileMode.Append : FileMode.Create;
        using var stream = new FileStream(file.Path, mode, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
        if (!file.IsStarted)
        {
            var header = new CsvWriter();
            header.Header(file.Columns.Names);
            stream.Write(header.Written.Span);
        }

        stream.Write(rows);
        file.IsStarted = true;
    }

    private sealed class LoopFile(string path, int part, CsvColumns columns)
    {
        public string Path => path;

        public int Part => part;

        public CsvColumns Columns => columns;

        public LoopDesign? Design { get; set; }

        public bool IsStarted { get; set; }

        /// <summary>Receives new rows.</summary>
        public CsvWriter Rows { get; set; } = new();

        /// <summary>Changes places with <see cref="Rows"/>, so that the disk is written outside the lock.</summary>
        public CsvWriter Spare { get; set; } = new();
    }
}
