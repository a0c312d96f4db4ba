using ControlMesh.Controllers;
using ControlMesh.Supervision.Estimating;
using ControlMesh.Supervision.Modes;
using ControlMesh.Supervision.Rungs;
using ControlMesh.Supervision.Screens;
using ControlMesh.Supervision.Writing;

namespace ControlMesh.Supervision.State;

// These records, and those that they hold, are stored as JSON under their property names. A test holds that format.

/// <summary>
/// Everything that a loop has learnt or been told, between two samples. Only the solvers' warm starts are left out.
/// Nothing in it changes once it is captured. A part that is null starts afresh.
/// </summary>
internal sealed record LoopState
{
    public ActuatorState? Actuator { get; init; }

    public EstimationState? Estimation { get; init; }

    public SupervisorState Supervisor { get; init; } = new();

    /// <summary>The state of a loop that knows only what the operator said.</summary>
    public static LoopState Of(OperatorState? state) => new() { Supervisor = new() { Operator = state ?? new() } };
}

/// <summary>The state of the actuator's stage.</summary>
internal record struct ActuatorState()
{
    /// <summary>The last sample opened.</summary>
    public required long Sample { get; set; }

    public required AppliedInputs Applied { get; set; }

    /// <summary>Whether any sample has had a mode other than tracking.</summary>
    public required bool HasControlled { get; set; }

    /// <summary>The rig's permit as last seen, or null when it could not be read.</summary>
    public bool? Permit { get; set; } = true;

    /// <summary>Why it has latched a trip that the supervisor has not yet confirmed.</summary>
    public string? Trip { get; set; }

    /// <summary>The values of a write that may or may not have arrived.</summary>
    public double[]? FailedWrite { get; set; }

    /// <summary>The last decision that arrived.</summary>
    public Decision? LastDecision { get; set; }

    /// <summary>For how many samples in a row there has been no move to write.</summary>
    public long Holds { get; set; }

    /// <summary>Whether those have exceeded max-blind.</summary>
    public bool HasHeldTooLong { get; set; }
}

/// <summary>The state of the estimator's stage.</summary>
/// <param name="Sample">The last sample seen.</param>
/// <param name="HasStarted">Whether the first good readings have come.</param>
/// <param name="Screen">What is known of each sensor and actuator.</param>
/// <param name="Estimators">One for each of the design's estimators; null for one that starts afresh.</param>
internal sealed record EstimationState(long Sample, bool HasStarted, ScreenState Screen, EstimatorMemory?[] Estimators)
{
    /// <summary>What fills in between slow readings, once there has been one.</summary>
    public SlowSensorsState? SlowSensors { get; init; }

    /// <summary>What finds the inputs to hold while the loop is blind.</summary>
    public BlindHoldState BlindHold { get; init; }
}

/// <summary>What one estimator goes on from.</summary>
/// <param name="Belief">Its last estimate.</param>
/// <param name="Saved">What else it has learnt, such as a covariance, in its own layout.</param>
internal sealed record EstimatorMemory(Belief Belief, double[] Saved);

/// <summary>The state of the supervisor's stage.</summary>
internal sealed record SupervisorState
{
    /// <summary>The last sample begun.</summary>
    public long Sample { get; init; } = -1;

    /// <summary>Set points, the target mode, a pin, a latched trip and the place in the schedule.</summary>
    public OperatorState Operator { get; init; } = new();

    /// <summary>The manual inputs that are being approached or held, with NaN for those left as they are.</summary>
    public double[]? ManualInputs { get; init; }

    /// <summary>For each output and then each disturbance, how long it has been bad, and its latest value.</summary>
    public WatchedSignal[]? Readings { get; init; }

    /// <summary>The recovery from a trip that is under way, if any.</summary>
    public RecoveryState? Recovery { get; init; }

    /// <summary>For each output, where it would be if its sensor had left the process; null for one that starts afresh.</summary>
    public UnseenState?[]? Unseen { get; init; }

    /// <summary>By name. A rung that is absent starts afresh, and may be in charge at once.</summary>
    public IReadOnlyDictionary<string, RungMemory> Rungs { get; init; } = new Dictionary<string, RungMemory>();

    /// <summary>The evidence on how well the rung in charge controls.</summary>
    public ControlGuardState? ControlGuard { get; init; }
}

/// <summary>What the supervisor remembers of one rung.</summary>
internal sealed record RungMemory
{
    public Standing Standing { get; init; } = new();

    public Reason? Aside { get; init; }

    public Reason? Mismatch { get; init; }

    /// <summary>How often it has been demoted for the misprediction that still lasts.</summary>
    public int Mismatches { get; init; }

    public Obstacle LastObstacle { get; init; }

    /// <summary>Its last request, which holds its integrals and offsets.</summary>
    public ControlRequest? LastRequest { get; init; }

    /// <summary>The evidence on how well its model fits, in the monitor's own layout.</summary>
    public double[]? Monitor { get; init; }

    /// <summary>The memory of a rung that is new or retuned on a running loop.</summary>
    public static RungMemory Unproven(string rung) => new() { Standing = Standing.Unproven(rung) };
}
