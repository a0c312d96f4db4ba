using Akka.Actor;
using ControlMesh.Supervision;

namespace ControlMesh.Actors.Loops;

/// <summary>
/// Starts a loop's samples: sample k is due at phase + k·period. Samples lost to a stall are skipped and counted, never run in
/// a burst. It is no actor, so no crash can stop it.
/// </summary>
internal sealed class SampleClock
{
    // A parting sample keeps its own times: a stop cannot wait for a slow loop, and a fast loop's last write deserves more patience.
    private static readonly TimeSpan PartingDeadline = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan PartingLength = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(2);

    private readonly LoopContext _loop;
    private readonly Action _tick;
    private long _next;
    private long _end = long.MaxValue;
    private bool _stopped;

    public SampleClock(LoopContext loop) => (_loop, _tick) = (loop, Tick);

    /// <summary>How far this loop's samples are shifted, so that a node's loops are not all due at once.</summary>
    public TimeSpan Phase { get; private set; }

    /// <summary>The sample that comes next.</summary>
    public long Next => _next;

    /// <summary>Samples that were never started.</summary>
    public long Skipped { get; private set; }

    /// <summary>Runs the samples before <paramref name="duration"/>, or without end.</summary>
    public void Start(TimeSpan phase, TimeSpan? duration)
    {
        (Phase, _next) = (phase, _loop.Start.FirstSample);
        _end = duration is { } limit ? _loop.Design.SampleAt(limit) : long.MaxValue;
        _loop.Lane.At(DueTime(_next), _tick);
    }

    /// <summary>Runs an action as soon as no sample is under way, or after <paramref name="patience"/>.</summary>
    public void WhenIdle(TimeSpan patience, Action action)
    {
        var limit = _loop.Lane.Now + patience;
        void Check()
        {
            if (_loop.Recorder.Open is null || _loop.Lane.Now >= limit)
            {
                action();
            }
            else
            {
                _loop.Lane.At(_loop.Lane.Now + Poll, Check);
            }
        }

        Check();
    }

    /// <summary>Starts no more samples.</summary>
    public void Halt() => _stopped = true;

    /// <summary>Ends the sample under way, runs a parting one if any input has a safe value, and then calls back.</summary>
    public void Stop(Action stopped)
    {
        Halt();
        WhenIdle(PartingDeadline, () =>
        {
            if (_loop.Design.Process.Inputs.Any(input => input.Safe is not null))
            {
                var now = _loop.Lane.Now;
                Begin(new SampleWindow(_next, now, now + PartingDeadline, now + PartingLength, IsShutdown: true));
            }

            _loop.Lane.At(_loop.Lane.Now + Poll, () => WhenIdle(PartingLength, stopped));
        });
    }

    private TimeSpan DueTime(long sample) => Phase + _loop.Design.TimeOf(sample);

    private void Tick()
    {
        if (_stopped)
        {
            return;
        }

        var present = Math.Clamp((_loop.Lane.Now - Phase).Ticks / _loop.Design.Period.Ticks, _next, Math.Max(_next, _end));
        Skipped += present - _next;
        _next = present;
        if (_next >= _end)
        {
            return;
        }

        var (sample, due, end) = (_next, DueTime(_next), DueTime(++_next));
        _loop.Lane.At(end, _tick);
        _loop.Faults.Advance(sample);
        if (_loop.Faults.Pauses)
        {
            Skipped++;
            return;
        }

        Begin(new SampleWindow(sample, due, due + _loop.Design.Supervisor.Deadline, end));
    }

    private void Begin(SampleWindow window)
    {
        var watchdog = _loop.Lane.At(window.Overdue, _loop.ActuatorActor, new SampleOverdue(window));
        _loop.ActuatorActor.Tell(new SampleDue(window, watchdog), ActorRefs.NoSender);
    }
}
