using System.Runtime.InteropServices;
using ControlMesh.Actors.Recording;

namespace ControlMesh.Actors.Time;

/// <summary>
/// A lane with a thread of its own, on the monotonic clock. Nothing else in the process can occupy that thread.
/// </summary>
internal sealed class RealTimeLane : Lane, IDisposable
{
    /// <summary>Solves are handed over together, because waking a thread costs as much as a small solve.</summary>
    private const int SolvesPerHandover = 32;

    private readonly MeshClock _clock;
    private readonly SolverThreads _solvers;
    private readonly EventBus _events;
    private readonly List<IThreadPoolWorkItem> _solves = [];
    private readonly ManualResetEventSlim _mail = new(false, spinCount: 0);
    private readonly Thread _thread;
    private volatile bool _stopping;

    /// <param name="clock">Its time.</param>
    /// <param name="solvers">Where it sends solves.</param>
    /// <param name="events">Is told of whatever a timer or a posted action throws. The lane goes on.</param>
    public RealTimeLane(MeshClock clock, SolverThreads solvers, EventBus events)
    {
        _clock = clock;
        _solvers = solvers;
        _events = events;
        _thread = new Thread(Run) { Name = DispatcherId, IsBackground = true };
        _thread.Start();
    }

    public override TimeSpan Now => _clock.Now;

    public override bool IsRealTime => true;

    public override void Offload(IThreadPoolWorkItem solve) => _solves.Add(solve);

    public void Dispose()
    {
        _stopping = true;
        StoppedSource.TrySetResult();
        Wake();
        _thread.Join(TimeSpan.FromSeconds(1));
    }

    protected override void Wake() => _mail.Set();

    private void Run()
    {
        ThreadUrgency.Set(Urgency.Lane);
        OwnerThread = Environment.CurrentManagedThreadId;
        while (!_stopping)
        {
            try
            {
                TakeTurn();
            }
            catch (Exception error)
            {
                // What threw has left its queue. Many loops share this thread, and none of them may stop for it.
                Report(error);
            }
        }
    }

    private void TakeTurn()
    {
        HandleMessages();
        var idle = NextTimer == TimeSpan.MaxValue ? TimeSpan.FromSeconds(1) : NextTimer - Now;
        if (_solves.Count >= SolvesPerHandover || (_solves.Count > 0 && idle > TimeSpan.Zero))
        {
            _solvers.Run(_solves);
            _solves.Clear();
        }
        else if (idle > TimeSpan.Zero)
        {
            Sleep(idle);
        }
        else
        {
            FireNextTimer();
        }
    }

    private void Report(Exception error)
    {
        try
        {
            var text = $"A timer failed, and its lane goes on: {error.Message}";
            _events.Publish(new MeshEvent(_clock.Epoch + Now, EventKind.Node, null, "crash", text));
        }
        catch (Exception)
        {
            // Publishing the event failed too, so there is nowhere to report this.
        }
    }

    /// <summary>.NET waits in whole milliseconds, so the last fraction of one is slept in the C library.</summary>
    private void Sleep(TimeSpan time)
    {
        if (time.TotalMilliseconds < 1 && !OperatingSystem.IsWindows())
        {
            _ = SleepMicroseconds((uint)time.TotalMicroseconds + 1);
            return;
        }

        _mail.Reset();
        Interlocked.MemoryBarrier();
        if (!HasMail && !_stopping)
        {
            _mail.Wait((int)Math.Clamp(time.TotalMilliseconds, 1, 1000));
        }
    }

    [DllImport("libc", EntryPoint = "usleep")]
    private static extern int SleepMicroseconds(uint microseconds);
}
