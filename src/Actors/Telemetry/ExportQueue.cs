using System.Collections.Concurrent;
using ControlMesh.Actors.Time;

namespace ControlMesh.Actors.Telemetry;

/// <summary>
/// A bounded queue with a thread of its own, which takes all the waiting for whatever is at the other end.
/// </summary>
internal sealed class ExportQueue<T> : IDisposable
{
    /// <summary>Room for every loop of a large mesh to miss three samples and switch, all at once.</summary>
    public const int Capacity = 8192;

    /// <summary>Ordinary items leave the rest of the queue to those that matter.</summary>
    public const int OrdinaryCapacity = 1024;

    private const int BatchSize = 64;
    private const int MaxAttempts = 10;

    /// <summary>Nobody wakes the thread, so that adding costs no system call.</summary>
    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(250);

    /// <summary>
    /// An overloaded node misses many samples, and reporting them must not take the processor that it lacks.
    /// </summary>
    private static readonly TimeSpan Breather = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan RetryAfter = TimeSpan.FromSeconds(1);

    private readonly ConcurrentQueue<T> _items = new();
    private readonly TaskCompletionSource _closing = new();
    private readonly Func<IReadOnlyList<T>, bool> _send;
    private readonly Thread _thread;
    private int _count;
    private long _dropped;

    /// <param name="name">The thread's name.</param>
    /// <param name="send">Passes on a batch, and says whether it was taken. It may block.</param>
    public ExportQueue(string name, Func<IReadOnlyList<T>, bool> send)
    {
        _send = send;
        _thread = new Thread(Run) { Name = name, IsBackground = true };
        _thread.Start();
    }

    /// <summary>How many items found no room, or were never taken.</summary>
    public long Dropped => Interlocked.Read(ref _dropped);

    /// <summary>Never waits.</summary>
    public void Add(T item, bool isOrdinary = false)
    {
        if (Interlocked.Increment(ref _count) <= (isOrdinary ? OrdinaryCapacity : Capacity))
        {
            _items.Enqueue(item);
        }
        else
        {
            Interlocked.Decrement(ref _count);
            Interlocked.Increment(ref _dropped);
        }
    }

    /// <summary>Sends what is left, up to the first failure. This blocks for as long as the other end does.</summary>
    public void Dispose()
    {
        _closing.TrySetResult();
        _thread.Join();
    }

    private void Run()
    {
        ThreadUrgency.Set(Urgency.Background);
        var batch = new List<T>(BatchSize);
        for (var isLast = false; !isLast;)
        {
            var isClosing = _closing.Task.Wait(batch.Count == BatchSize ? Breather : Poll);
            batch.Clear();
            while (batch.Count < BatchSize && _items.TryDequeue(out var item))
            {
                Interlocked.Decrement(ref _count);
                batch.Add(item);
            }

            var isSent = batch.Count > 0 && Deliver(batch);
            Interlocked.Add(ref _dropped, isSent ? 0 : batch.Count);
            isLast = isClosing && !isSent;
        }
    }

    private bool Deliver(List<T> batch)
    {
        for (var attempt = 1; ; attempt++)
        {
            var isFinal = attempt == MaxAttempts || _closing.Task.IsCompleted;
            try
            {
                if (_send(batch))
                {
                    return true;
                }
            }
            catch (Exception)
            {
                // Whatever goes wrong on this thread would otherwise end the process, and the loops with it.
                return false;
            }

            if (isFinal)
            {
                return false;
            }

            _closing.Task.Wait(RetryAfter);
        }
    }
}
