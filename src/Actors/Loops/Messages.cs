using ControlMesh.Actors.Time;
using ControlMesh.Field;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Estimating;
using ControlMesh.Supervision.Writing;

namespace ControlMesh.Actors.Loops;

// One sample goes round the ring clock → actuator → sensor → estimator → supervisor → actuator. Each message carries the
// inputs really applied, so a lost one costs that sample and leaves no actor with a wrong belief.

/// <summary>Clock to actuator, with the reminder that will send <see cref="SampleOverdue"/>.</summary>
internal sealed record SampleDue(SampleWindow Window, Reminder Watchdog);

/// <summary>Clock to actuator, in case no decision came.</summary>
internal sealed record SampleOverdue(SampleWindow Window);

/// <summary>Actuator to sensor.</summary>
internal sealed record ReadRig(SampleWindow Window, AppliedInputs Applied);

/// <summary>Sensor to estimator; and to the actuator, which must know of the permit even when the supervisor is silent.</summary>
internal sealed record RigRead(SampleWindow Window, AppliedInputs Applied, RigReading Reading);

/// <summary>Estimator to supervisor.</summary>
internal sealed record StateEstimated(SampleWindow Window, Situation Situation);

/// <summary>Supervisor to itself.</summary>
internal sealed record DeadlinePassed(long Sample);

/// <summary>Supervisor to actuator.</summary>
internal sealed record MoveDecided(long Sample, Decision Decision);

/// <summary>Rig to actuator, for a write that did not end at once.</summary>
internal sealed record WriteEnded(long Sample, WriteOutcome Outcome);
