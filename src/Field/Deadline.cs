using System.Diagnostics;

namespace ControlMesh.Field;

/// <summary>
/// A moment on the monotonic clock. Timers fire late on a busy machine, so what must not be late asks this instead.
/// </summary>
internal readonly struct Deadline(TimeSpan fromNow)
{
    /// <summary>
    /// A little less than TCP's shortest wait before it sends a lost segment again, which is 200 ms on Linux.
    /// </summary>
    private static readonly TimeSpan BeforeRetransmission = TimeSpan.FromMilliseconds(150);

    /// <summary>
    /// The longest wait that a system timer accepts. A deadline further off than that is as good as none.
    /// </summary>
    private static readonly TimeSpan MaxTimer = TimeSpan.FromDays(49);

    private readonly long _start = Stopwatch.GetTimestamp();

    public TimeSpan Left => LeftOrAtLeast(TimeSpan.Zero);

    public bool HasPassed => Left == TimeSpan.Zero;

    /// <summary>
    /// How long a write sent now may stay unanswered before its connection is reset. Left open, TCP would go on sending
    /// it, and a mended cable would deliver an old command. Until the first retransmission there is nothing to take
    /// back.
    /// </summary>
    public TimeSpan WriteTimeout => LeftOrAtLeast(BeforeRetransmission);

    /// <summary>Waits for the task, and says whether it ended in time. It does not throw the task's exception.</summary>
    public async Task<bool> MetBy(Task task)
    {
        var wait = Left < MaxTimer ? Left : Timeout.InfiniteTimeSpan;
        await task.WaitAsync(wait).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return task.IsCompleted && !HasPassed;
    }

    /// <summary>The time that is left, but no less than <paramref name="minimum"/>.</summary>
    public TimeSpan LeftOrAtLeast(TimeSpan minimum)
    {
        var left = fromNow - Stopwatch.GetElapsedTime(_start);
        return left > minimum ? left : minimum;
    }
}
