using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Loops;
using ControlMesh.Controllers.Estimation;
using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Estimating;
using ControlMesh.Supervision.Modes;
using ControlMesh.Supervision.Rungs;
using ControlMesh.Supervision.Writing;

namespace ControlMesh.Actors.Recording;

/// <summary>
/// The trace of one sample. Each actor fills in its own part on the loop's lane; once it is published nothing changes it, and any
/// thread may read it. A part that is null means that its actor never got the sample. Times are on the lane's clock.
/// </summary>
internal sealed class SampleRecord(LoopDefinition loop, long incarnation, SampleWindow window)
{
    public LoopDefinition Loop => loop;

    public long Incarnation => incarnation;

    public SampleWindow Window => window;

    public long Sample => window.Sample;

    /// <summary>k·period.</summary>
    public TimeSpan Time => loop.Design.TimeOf(Sample);

    /// <summary>What this incarnation started from, on its first record only.</summary>
    public LoopStart? Start { get; init; }

    /// <summary>How many samples were skipped just before this one.</summary>
    public long SkippedBefore { get; init; }

    public TimeSpan Started { get; init; }

    /// <summary>The injected faults in force.</summary>
    public IReadOnlyList<FaultDefinition> Faults { get; init; } = [];

    /// <summary>The injected faults that were in force on the previous record.</summary>
    public IReadOnlyList<FaultDefinition> FaultsBefore { get; init; } = [];

    /// <summary>A simulated plant's outputs without noise.</summary>
    public double[]? TrueOutputs { get; init; }

    public double[]? TrueDisturbances { get; init; }

    /// <summary>What actors threw since the previous record.</summary>
    public IReadOnlyList<string> Crashes { get; set; } = [];

    /// <summary>The sensor's part: the readings as they came.</summary>
    public RigReading? Raw { get; set; }

    public TimeSpan Sensed { get; set; }

    /// <summary>The estimator's part.</summary>
    public Situation? Situation { get; set; }

    public TimeSpan Estimated { get; set; }

    /// <summary>Whether the supervisor got the sample.</summary>
    public bool WasSupervised { get; set; }

    /// <summary>The commands that the supervisor obeyed since it last began a sample, and which are in force for this one.</summary>
    public IReadOnlyList<LoopCommand> Commands { get; set; } = [];

    /// <summary>The operator's and the schedule's state for this sample.</summary>
    public required OperatorState State { get; set; }

    /// <summary>The set points, as one row; NaN until they are known.</summary>
    public Series Setpoints { get; set; }

    /// <summary>The manual inputs asked for, with NaN for those left as they are.</summary>
    public double[]? ManualInputs { get; set; }

    /// <summary>When the rungs were asked.</summary>
    public TimeSpan Asked { get; set; }

    /// <summary>When each rung's answer reached the supervisor, if it did in time.</summary>
    public TimeSpan?[] Answered { get; } = new TimeSpan?[loop.Design.Rungs.Count];

    /// <summary>How each rung fared.</summary>
    public RungReport[]? Rungs { get; set; }

    /// <summary>What the supervisor decided. The actuator has the last word, in <see cref="Actuation"/>.</summary>
    public Decision? Decision { get; set; }

    public TimeSpan Decided { get; set; }

    /// <summary>Whether the actuator saw a real rig's reading before it acted.</summary>
    public bool RigWasObserved { get; set; }

    /// <summary>Whether the actuator acted on the supervisor's decision.</summary>
    public bool DecisionArrived { get; set; }

    /// <summary>What the actuators had before this sample's write.</summary>
    public AppliedInputs? Before { get; set; }

    /// <summary>The actuator's part. Every published record has one.</summary>
    public Actuation? Actuation { get; set; }

    /// <summary>When the write was attempted, or found not to be due.</summary>
    public TimeSpan Written { get; set; }

    /// <summary>How the write ended, or null when there was none.</summary>
    public WriteOutcome? Outcome { get; set; }

    /// <summary>What the actuators have after it.</summary>
    public AppliedInputs? After { get; set; }

    public bool IsActuated => Actuation is not null;

    public bool IsFinished => After is not null;

    /// <summary>The actual mode.</summary>
    public Mode Mode => Actuation!.Decision.Mode;

    /// <summary>The rung that served, or one of the <see cref="ControlSources"/>.</summary>
    public string ControlSource => Actuation!.Decision.ControlSource;

    /// <summary>The answer of the rung that served, if one did.</summary>
    public RungAnswer? ServingAnswer => loop.Design.RungNamed(ControlSource) is >= 0 and var rung ? Rungs?[rung].Answer : null;

    /// <summary>The loop's own estimator's estimate, if there is one.</summary>
    public Estimate? Estimate => Situation is { HasStarted: true } ? Situation.Beliefs[0]?.Estimate : null;

    /// <summary>From the due time to the write.</summary>
    public TimeSpan Latency => Written - window.Due;

    /// <summary>Whether there was a write, and it came after the period had ended.</summary>
    public bool IsLate => Actuation!.Write is not null && Written >= window.End;

    /// <summary>The change of control source on this sample, if any.</summary>
    public SourceSwitch? Switch => Before!.ControlSource == ControlSource
        ? null
        : new SourceSwitch(Time, Before.ControlSource, ControlSource, Actuation!.Decision.Reason ?? new Reason("resumed", $"{ControlSource} takes up control."));

    /// <summary>An input as applied, or NaN while the loop does not know it.</summary>
    public double Input(int input) => Before!.Certainty == Certainty.Unknown ? double.NaN : After!.History[0, input];

    /// <summary>An output's reading, with its final quality.</summary>
    public Reading Output(int output) => (Situation?.Readings.Outputs ?? Raw?.Outputs)?[output] ?? Reading.Missing;

    /// <summary>A disturbance's reading, with its final quality.</summary>
    public Reading Disturbance(int disturbance) => (Situation?.Readings.Disturbances ?? Raw?.Disturbances)?[disturbance] ?? Reading.Missing;
}

/// <summary>A change in who serves a loop.</summary>
internal sealed record SourceSwitch(TimeSpan Time, string From, string To, Reason Reason);
