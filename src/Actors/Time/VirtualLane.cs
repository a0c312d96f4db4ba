namespace ControlMesh.Actors.Time;

/// <summary>
/// A lane on the caller's thread, whose time jumps from timer to timer. Computing takes no time here.
/// </summary>
internal sealed class VirtualLane : Lane
{
    private TimeSpan _now;

    public override TimeSpan Now => _now;

    public override bool IsRealTime => false;

    public override void Offload(IThreadPoolWorkItem solve) => solve.Execute();

    /// <summary>Handles everything that happens before <paramref name="end"/>.</summary>
    public void RunUntil(TimeSpan end, CancellationToken cancellation = default)
    {
        OwnerThread = Environment.CurrentManagedThreadId;
        HandleMessages();
        while (NextTimer < end && !cancellation.IsCancellationRequested)
        {
            _now = NextTimer > _now ? NextTimer : _now;
            FireNextTimer();
            HandleMessages();
        }

        _now = end > _now ? end : _now;
        OwnerThread = 0;
    }

    /// <summary>Returns to time zero, with no timers.</summary>
    public void Rewind()
    {
        ForgetTimers();
        _now = TimeSpan.Zero;
    }

    protected override void Wake()
    {
        // The caller's next RunUntil finds the message.
    }
}
