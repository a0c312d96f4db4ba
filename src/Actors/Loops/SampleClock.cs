using Akka.Actor;
using ControlMesh.Actors.Time;
using ControlMesh.Supervision.Sampling;

namespace ControlMesh.Actors.Loops;

/// <summary>
/// Starts a loop's samples: sample k is due at phase + k·period. Samples lost to a stall are skipped and counted, never
/// run in a burst. It is no actor, so no crash can stop it.
/// </summary>
internal sealed class SampleClock
{
    // The shutdown sample has its own times: a stop cannot wait for a slow loop, and a fast loop's last write needs
    // longer.
    private static readonly TimeSpan ShutdownDeadline = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan ShutdownLength = TimeSpan.FromSeconds(2);

    /// <summary>How long a stop waits for a write that is under way, which could otherwise land after the safe values.</summary>
    private static readonly TimeSpan EarlierWriteTimeout = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(2);

    private readonly LoopContext _loop;
    private long _end = long.MaxValue;

    /// <summary>Starts each sample, or is null while the clock is halted.</summary>
    private Reminder? _tick;

    /// <summary>Once the loop is to stop, when the sample under way must be decided, and when its write must have ended.</summary>
    private TimeSpan _decideBy = TimeSpan.MaxValue, _closeBy = TimeSpan.MaxValue;

    public SampleClock(LoopContext loop)
    {
        _loop = loop;
        Next = loop.Start.FirstSample;
    }

    /// <summary>How far this loop's samples are shifted, so that a node's loops are not all due at once.</summary>
    public TimeSpan Phase { get; private set; }

    /// <summary>The sample that comes next.</summary>
    public long Next { get; private set; }

    /// <summary>Samples that were never started.</summary>
    public long Skipped { get; private set; }

    private Lane Lane => _loop.Lane;

    /// <summary>Runs the samples from the next one until <paramref name="duration"/>, or without end.</summary>
    public void Start(TimeSpan phase, TimeSpan? duration)
    {
        Phase = phase;
        _end = duration is { } limit ? _loop.Design.SampleAt(limit) : long.MaxValue;
        _tick = Lane.At(DueTime(Next), Tick);
    }

    /// <summary>
    /// Starts no more samples, and calls back once the last has ended, which is before the next would be due.
    /// </summary>
    public void HaltBetweenSamples(Action halted)
    {
        Halt();
        EndSample(halted);
    }

    /// <summary>The loop is about to stop, so a halt no longer waits a whole period for the sample under way.</summary>
    public void Hurry()
    {
        _decideBy = Lane.Now + ShutdownDeadline;
        _closeBy = Lane.Now + EarlierWriteTimeout;
    }

    /// <summary>Ends the sample under way, runs a shutdown sample if any input has a safe value, and then calls back.</summary>
    public void Stop(Action stopped)
    {
        Halt();
        Hurry();
        EndSample(() =>
        {
            var now = Lane.Now;
            if (_loop.Design.Process.Inputs.Any(input => input.Safe is not null))
            {
                Begin(new SampleWindow(Next, now, now + ShutdownDeadline, now + ShutdownLength, IsShutdown: true));
            }

            _decideBy = TimeSpan.MaxValue;
            _closeBy = TimeSpan.MaxValue;
            Lane.At(now + Poll, () => EndSample(stopped));
        });
    }

    private TimeSpan DueTime(long sample) => Phase + _loop.Design.TimeOf(sample);

    private void Halt()
    {
        _tick?.Cancel();
        _tick = null;
    }

    /// <summary>Waits for the sample under way to end by itself, and has its actors end it when its time is up.</summary>
    private void EndSample(Action ended)
    {
        if (_loop.Core.IsBetweenSamples)
        {
            ended();
            return;
        }

        // A lane handles every message before its next timer, so each of these is done before the next look.
        var now = Lane.Now;
        var open = _loop.Core.OpenFrame;
        var end = open?.Window.End ?? TimeSpan.MaxValue;
        if (now >= _decideBy && _loop.Core.AwaitedSample is { } awaited)
        {
            _loop.Actors.Supervisor.Tell(new DeadlinePassed(awaited), ActorRefs.NoSender);
        }
        else if (now >= _decideBy && open is { Actuator.HasActed: false })
        {
            _loop.Actors.Actuator.Tell(new SampleOverdue(open.Sample), ActorRefs.NoSender);
        }

        if (now >= end || now >= _closeBy)
        {
            _loop.Actors.Actuator.Tell(CloseSample.Instance, ActorRefs.NoSender);
            Lane.At(now, ended);
            return;
        }

        Lane.At(now + Poll < end ? now + Poll : end, () => EndSample(ended));
    }

    private void Tick()
    {
        var present = (Lane.Now - Phase).Ticks / _loop.Design.Period.Ticks;
        var sample = Math.Clamp(present, Next, Math.Max(Next, _end));
        Skipped += sample - Next;
        Next = sample;
        if (sample >= _end)
        {
            return;
        }

        // The next tick is set first, so that nothing which goes wrong with this sample can stop the clock.
        Next++;
        Lane.Repeat(_tick!, DueTime(Next));
        _loop.Faults.Advance(sample);
        if (_loop.Faults.Pauses)
        {
            Skipped++;
            return;
        }

        var due = DueTime(sample);
        Begin(new SampleWindow(sample, due, due + _loop.Design.Supervisor.Deadline, DueTime(Next)));
    }

    private void Begin(SampleWindow window)
    {
        var actuator = _loop.Actors.Actuator;
        var watchdog = Lane.At(window.Overdue, actuator, new SampleOverdue(window.Sample));
        actuator.Tell(new SampleDue(window, watchdog), ActorRefs.NoSender);
    }
}
