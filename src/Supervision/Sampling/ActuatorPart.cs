using ControlMesh.Field;
using ControlMesh.Supervision.Modes;
using ControlMesh.Supervision.Writing;

namespace ControlMesh.Supervision.Sampling;

/// <summary>What the actuator adds to a frame, as it opens the sample, acts and closes it.</summary>
internal sealed class ActuatorPart
{
    private AppliedInputs? _atOpening;

    public TimeSpan OpenedAt { get; private set; }

    /// <summary>The inputs applied before this sample, as far as the actuator knew without reading the rig.</summary>
    public AppliedInputs AtOpening => _atOpening ?? throw new InvalidOperationException("The sample has not been opened.");

    /// <summary>The orders that stood when the sample opened. They are the sample's if the supervisor never gets it.</summary>
    public Orders? StandingOrders { get; private set; }

    /// <summary>A trip that the actuator had latched before this sample, for the supervisor to take over.</summary>
    public string? TripAtOpening { get; private set; }

    /// <summary>A trip that the actuator holds after this sample, because no decision has shown that the supervisor does.</summary>
    public string? Trip { get; private set; }

    /// <summary>Whether it acted on the supervisor's decision.</summary>
    public bool DecisionArrived { get; private set; }

    /// <summary>What the actuators had just before the write.</summary>
    public AppliedInputs? Before { get; private set; }

    public Actuation? Actuation { get; private set; }

    /// <summary>When the write was attempted, or found not to be due.</summary>
    public TimeSpan ActedAt { get; private set; }

    /// <summary>How the write ended, or null when there was none.</summary>
    public WriteOutcome? Outcome { get; private set; }

    /// <summary>What the actuators have after it.</summary>
    public AppliedInputs? After { get; private set; }

    public bool HasActed => Actuation is not null;

    public bool IsClosed => After is not null;

    public void Open(AppliedInputs applied, string? trip, Orders standingOrders, TimeSpan now)
    {
        _atOpening = applied;
        TripAtOpening = trip;
        StandingOrders = standingOrders;
        OpenedAt = now;
    }

    public void Act(AppliedInputs before, Actuation actuation, bool decisionArrived, TimeSpan now)
    {
        Before = before;
        Actuation = actuation;
        DecisionArrived = decisionArrived;
        ActedAt = now;
    }

    public void Close(WriteOutcome? outcome, AppliedInputs after, string? trip)
    {
        Trip = trip;
        Outcome = outcome;
        After = after;
    }

    public void Clear()
    {
        _atOpening = null;
        StandingOrders = null;
        TripAtOpening = null;
        Trip = null;
        DecisionArrived = false;
        Before = null;
        Actuation = null;
        Outcome = null;
        After = null;
    }
}
