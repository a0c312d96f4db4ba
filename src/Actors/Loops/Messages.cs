using ControlMesh.Actors.Time;
using ControlMesh.Field;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Sampling;

namespace ControlMesh.Actors.Loops;

/// <summary>Clock to actuator, with the reminder that will send <see cref="SampleOverdue"/>.</summary>
internal sealed record SampleDue(SampleWindow Window, Reminder Watchdog);

/// <summary>Clock to actuator, in case no decision came.</summary>
internal sealed record SampleOverdue(long Sample);

/// <summary>Clock to actuator: the loop is halting, and cannot wait any longer for the open sample.</summary>
internal sealed record CloseSample
{
    public static CloseSample Instance { get; } = new();
}

/// <summary>Clock to supervisor.</summary>
internal sealed record DeadlinePassed(long Sample);

/// <summary>
/// Hands a sample's frame to the next stage. The frame carries the inputs really applied, so a lost message costs that
/// sample and leaves no actor with a wrong belief.
/// </summary>
internal abstract record FrameMessage(SampleFrame Frame)
{
    public long Sample { get; } = Frame.Sample;

    /// <summary>A message that was held up may find its frame in use for another sample, and is then ignored.</summary>
    public bool IsCurrent => Frame.Sample == Sample;
}

/// <summary>Actuator to sensor.</summary>
internal sealed record ReadRig(SampleFrame Frame) : FrameMessage(Frame);

/// <summary>Sensor to estimator.</summary>
internal sealed record RigRead(SampleFrame Frame) : FrameMessage(Frame);

/// <summary>Estimator to supervisor.</summary>
internal sealed record StateEstimated(SampleFrame Frame) : FrameMessage(Frame);

/// <summary>Supervisor to actuator.</summary>
internal sealed record MoveDecided(SampleFrame Frame, Decision Decision) : FrameMessage(Frame);

/// <summary>Rig to sensor, for a read that did not end at once.</summary>
internal sealed record ReadEnded(ReadRig Request, RigReading Reading);

/// <summary>Rig to actuator, for a write that did not end at once.</summary>
internal sealed record WriteEnded(SampleFrame Frame, long Sample, WriteOutcome Outcome);
