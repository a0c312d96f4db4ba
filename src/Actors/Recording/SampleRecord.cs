using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Loops;
using ControlMesh.Controllers.Estimation;
using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Modes;
using ControlMesh.Supervision.Rungs;
using ControlMesh.Supervision.Sampling;
using ControlMesh.Supervision.Screens;
using ControlMesh.Supervision.State;
using ControlMesh.Supervision.Writing;

namespace ControlMesh.Actors.Recording;

/// <summary>
/// A sample's frame as sinks see it: with the loop that it belongs to, what was injected, and what a simulated plant
/// really did. Times are on the lane's clock.
/// </summary>
internal sealed class SampleRecord(LoopDefinition loop, long incarnation) : SampleFrame(loop.Design)
{
    private Use _use = Use.UnderWay;

    private enum Use
    {
        UnderWay,
        Published,
        Kept,
    }

    public LoopDefinition Loop => loop;

    public long Incarnation => incarnation;

    /// <summary>k·period.</summary>
    public TimeSpan Time => loop.Design.TimeOf(Sample);

    /// <summary>What this incarnation started from, on its first record only.</summary>
    public LoopStart? Start { get; set; }

    /// <summary>How many samples were skipped just before this one.</summary>
    public long SkippedBefore { get; set; }

    /// <summary>The injected faults in force.</summary>
    public IReadOnlyList<FaultDefinition> Faults { get; set; } = [];

    /// <summary>The injected faults that were in force on the previous record.</summary>
    public IReadOnlyList<FaultDefinition> FaultsBefore { get; set; } = [];

    /// <summary>A simulated plant's outputs without noise.</summary>
    public double[]? TrueOutputs { get; set; }

    public double[]? TrueDisturbances { get; set; }

    /// <summary>What actors threw since the previous record.</summary>
    public IReadOnlyList<string> Crashes { get; set; } = [];

    /// <summary>The readings as they came, or null when the sensor never got the sample.</summary>
    public RigReading? Raw => Sensor.Reading;

    /// <summary>The readings as judged, or null when the estimator never got the sample.</summary>
    public ScreenedReadings? Readings => Situation.IsComplete ? Situation.Readings : null;

    /// <summary>The loop's own estimator's estimate, if there is one.</summary>
    public Estimate? Estimate => Situation.IsComplete ? Situation.Beliefs[0]?.Estimate : null;

    /// <summary>Whether the supervisor got the sample.</summary>
    public bool WasSupervised => Supervisor.Orders is not null;

    /// <summary>What the operator and the schedule asked for on this sample.</summary>
    public Orders Orders => Supervisor.Orders ?? Actuator.StandingOrders!;

    /// <summary>The part of those that is stored, with any trip that the actuator has latched by itself.</summary>
    public OperatorState State => Orders.State.WithTrip(Actuator.Trip);

    /// <summary>The set points, as one row; NaN until they are known.</summary>
    public Series Setpoints => Orders.Setpoints;

    /// <summary>How each rung fared, or null when the supervisor did not see the sample through.</summary>
    public RungReport[]? Rungs => Supervisor.HasReports ? Supervisor.Reports : null;

    /// <summary>What the sample did to the rig. Every published record has this.</summary>
    public Actuation Actuation => Actuator.Actuation!;

    /// <summary>What the actuators had before this sample's write.</summary>
    public AppliedInputs Before => Actuator.Before!;

    /// <summary>How the write ended, or null when there was none.</summary>
    public WriteOutcome? Outcome => Actuator.Outcome;

    /// <summary>The actual mode.</summary>
    public Mode Mode => Actuation.Decision.Mode;

    /// <summary>The rung that served, or one of the <see cref="ControlSources"/>.</summary>
    public string ControlSource => Actuation.Decision.ControlSource;

    /// <summary>The answer of the rung that served, if one did.</summary>
    public RungAnswer? ServingAnswer =>
        loop.Design.RungNamed(ControlSource) is >= 0 and var rung ? Rungs?[rung].Answer : null;

    /// <summary>From the due time to the write.</summary>
    public TimeSpan Latency => Actuator.ActedAt - Window.Due;

    /// <summary>When the supervisor decided, or, if no decision arrived, when the actuator acted without one.</summary>
    public TimeSpan ResolvedAt => Actuator.DecisionArrived ? Supervisor.DecidedAt : Actuator.ActedAt;

    /// <summary>Whether there was a write, and it came after the period had ended.</summary>
    public bool IsLate => Actuation.Write is not null && Actuator.ActedAt >= Window.End;

    /// <summary>The change of control source on this sample, if any.</summary>
    public SourceSwitch? Switch
    {
        get
        {
            if (Before.ControlSource == ControlSource)
            {
                return null;
            }

            var reason = Actuation.Decision.Reason ?? new Reason(
                ReasonCode.Resumed, $"{ControlSource} takes up control.");
            return new SourceSwitch(Time, Before.ControlSource, ControlSource, reason);
        }
    }

    /// <summary>An input as applied, or NaN while the loop does not know it.</summary>
    public double Input(int input) =>
        Before.Certainty == Certainty.Unknown ? double.NaN : Actuator.After!.History[0, input];

    /// <summary>An output's reading, with its final quality.</summary>
    public ScreenedReading Output(int output) => Readings?.Outputs[output] ?? Unscreened(Raw?.Outputs[output]);

    /// <summary>A disturbance's reading, with its final quality.</summary>
    public ScreenedReading Disturbance(int disturbance) =>
        Readings?.Disturbances[disturbance] ?? Unscreened(Raw?.Disturbances[disturbance]);

    /// <summary>
    /// Called by a sink that holds on to the record. It then never changes, and any thread may read it.
    /// </summary>
    public SampleRecord Keep() =>
        TryKeep() ? this : throw new InvalidOperationException("The record is not published.");

    /// <summary>The same from any thread. It fails when the loop has just taken the record back.</summary>
    public bool TryKeep() => Interlocked.CompareExchange(ref _use, Use.Kept, Use.Published) != Use.UnderWay;

    public void MarkPublished() => Interlocked.Exchange(ref _use, Use.Published);

    /// <summary>Clears the record for another sample, unless someone has kept it.</summary>
    public bool TryReclaim()
    {
        if (Interlocked.CompareExchange(ref _use, Use.UnderWay, Use.Published) != Use.Published)
        {
            return false;
        }

        Clear();
        Start = null;
        TrueOutputs = null;
        return true;
    }

    private ScreenedReading Unscreened(Reading? raw)
    {
        var reading = raw ?? Reading.Missing;
        return new ScreenedReading(reading.Value, reading.Quality, Time - reading.Age, IsNew: raw is not null);
    }
}

/// <summary>A change in who serves a loop.</summary>
internal sealed record SourceSwitch(TimeSpan Time, string From, string To, Reason Reason);
