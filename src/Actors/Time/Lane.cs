using System.Collections.Concurrent;
using Akka.Actor;
using Akka.Dispatch;

namespace ControlMesh.Actors.Time;

/// <summary>
/// The actors' one source of time, and the single thread that a loop's actors run on. Every waiting message is handled
/// before the next timer fires, so a deadline never overtakes an answer that is already there, and virtual time is
/// deterministic.
/// </summary>
internal abstract class Lane
{
    private const int MaxUnsorted = 64;

    private static int _lanes;

    private readonly Queue<IRunnable> _ready = new();
    private readonly ConcurrentQueue<IRunnable> _inbox = new();
    private readonly PriorityQueue<Reminder, Turn> _timers = new();

    /// <summary>
    /// Messages to be sent later wait here before they join the timers. Most are a sample's deadlines, which are
    /// cancelled within moments, and are then never sorted or woken for.
    /// </summary>
    private readonly List<(Reminder Reminder, Turn Turn)> _unsorted = [];
    private TimeSpan _earliestUnsorted = TimeSpan.MaxValue;
    private long _timersSet;

    /// <summary>The name under which Akka knows this lane as a dispatcher.</summary>
    public string DispatcherId { get; } = $"lane-{Interlocked.Increment(ref _lanes)}";

    /// <summary>The time since the mesh started.</summary>
    public abstract TimeSpan Now { get; }

    /// <summary>Whether computing takes time here, so that solvers need a time budget.</summary>
    public abstract bool IsRealTime { get; }

    /// <summary>Ends when the lane stops, after which its actors get no more messages. A virtual lane never stops.</summary>
    public Task Stopped => StoppedSource.Task;

    protected TaskCompletionSource StoppedSource { get; } = new();

    protected int OwnerThread { get; set; }

    protected bool HasMail => !_inbox.IsEmpty;

    protected TimeSpan NextTimer
    {
        get
        {
            if (_unsorted.Count >= MaxUnsorted || _earliestUnsorted <= NextSortedTimer)
            {
                SortTimers();
            }

            return NextSortedTimer;
        }
    }

    private TimeSpan NextSortedTimer => _timers.TryPeek(out _, out var turn) ? turn.Due : TimeSpan.MaxValue;

    /// <summary>Sends a message at a time. Only code that runs on this lane may call it.</summary>
    public Reminder At(TimeSpan due, ICanTell target, object message)
    {
        var reminder = new Reminder(target, message);
        _unsorted.Add((reminder, new Turn(due, _timersSet++)));
        _earliestUnsorted = due < _earliestUnsorted ? due : _earliestUnsorted;
        return reminder;
    }

    /// <summary>Runs an action at a time. Only code that runs on this lane may call it.</summary>
    public Reminder At(TimeSpan due, Action action) => Repeat(new Reminder(target: null, action), due);

    /// <summary>Fires a reminder again. Only code that runs on this lane may call it.</summary>
    public Reminder Repeat(Reminder reminder, TimeSpan due)
    {
        _timers.Enqueue(reminder, new Turn(due, _timersSet++));
        return reminder;
    }

    /// <summary>Runs a solve away from the lane. Only code that runs on this lane may call it.</summary>
    public abstract void Offload(IThreadPoolWorkItem solve);

    /// <summary>Runs an action on the lane, from any thread.</summary>
    public void Post(Action action) => Execute(new ActionRunnable(action));

    /// <summary>
    /// Ends when the lane has handled all that was posted before, and every message that followed from it.
    /// </summary>
    public Task CatchUpAsync()
    {
        var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        Post(done.SetResult);
        return done.Task;
    }

    public void Execute(IRunnable work)
    {
        if (Environment.CurrentManagedThreadId == OwnerThread)
        {
            _ready.Enqueue(work);
        }
        else
        {
            _inbox.Enqueue(work);
            Wake();
        }
    }

    protected abstract void Wake();

    protected void HandleMessages()
    {
        while (_ready.TryDequeue(out var work) || _inbox.TryDequeue(out work))
        {
            work.Run();
        }
    }

    /// <summary>Fires the timer that <see cref="NextTimer"/> has just shown.</summary>
    protected void FireNextTimer() => _timers.Dequeue().Fire();

    protected void ForgetTimers()
    {
        SortTimers();
        _timers.Clear();
    }

    private void SortTimers()
    {
        foreach (var (reminder, turn) in _unsorted)
        {
            if (!reminder.IsCancelled)
            {
                _timers.Enqueue(reminder, turn);
            }
        }

        _unsorted.Clear();
        _earliestUnsorted = TimeSpan.MaxValue;
    }

    /// <summary>Timers that are due together fire in the order they were set.</summary>
    private readonly record struct Turn(TimeSpan Due, long Order) : IComparable<Turn>
    {
        public int CompareTo(Turn other) => Due == other.Due ? Order.CompareTo(other.Order) : Due.CompareTo(other.Due);
    }
}
