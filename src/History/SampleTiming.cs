using ControlMesh.Actors.Recording;
using ControlMesh.History.Format;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.History;

/// <summary>Where one sample's time went. Its reason says why it is a miss or a switch, if it is.</summary>
internal sealed record SampleTiming(
    string Loop,
    DateTimeOffset Date,
    long Sample,
    string ControlSource,
    Mode Mode,
    Reason? Reason,
    long SkippedBefore,
    TimeSpan Period,
    Stages Stages,
    RungTiming[] Rungs)
{
    /// <summary>The timing of a sample that has just run, as the history would give it back.</summary>
    public static SampleTiming Of(SampleRecord record, DateTimeOffset epoch)
    {
        var bytes = new SampleEncoder(observeOnly: false).Encode(record, epoch);
        return Of(
            record.Loop.Name,
            LoopLayout.Of(record.Loop.Design, observeOnly: false),
            StoredSample.Read(new ByteReader().Open(bytes)));
    }

    public static SampleTiming Of(string loop, LoopLayout layout, StoredSample sample) => new(
        loop,
        Dates.FromStored(sample.Head.Date),
        sample.Head.Sample,
        layout.NameOf(sample.Head.ControlSource),
        sample.Head.Mode,
        sample.Reason,
        sample.SkippedBefore,
        layout.Period,
        sample.Stages,
        [.. layout.Rungs.Zip(sample.Rungs, RungTiming.Of)]);
}

/// <summary>
/// How long after its due time a sample passed each stage, on the edge's clock. Null means that it never got there.
/// </summary>
internal readonly record struct Stages(
    TimeSpan Deadline,
    TimeSpan Started,
    TimeSpan? Sensed,
    TimeSpan? Estimated,
    TimeSpan? Asked,
    TimeSpan? Decided,
    TimeSpan Written)
{
    public static Stages Of(SampleRecord record)
    {
        var due = record.Window.Due;
        return new Stages(
            record.Window.Deadline - due,
            record.Actuator.OpenedAt - due,
            record.Raw is null ? null : record.Sensor.ReadAt - due,
            record.Readings is null ? null : record.Situation.CompletedAt - due,
            record.WasSupervised ? record.Supervisor.AskedAt - due : null,
            record.Supervisor.Decision is null ? null : record.Supervisor.DecidedAt - due,
            record.Latency);
    }
}

/// <summary>One rung's part in a sample.</summary>
/// <param name="Name">The rung.</param>
/// <param name="Outcome">What became of its request.</param>
/// <param name="State">Where it stood.</param>
/// <param name="Answered">How long after the due time its answer reached the supervisor, if it did in time.</param>
/// <param name="Wait">How long it waited for a thread, on the clock of the node that answered.</param>
/// <param name="Solve">How long it computed, on that clock.</param>
/// <param name="Iterations">Its solver's iterations.</param>
/// <param name="Node">The node that answered, or null for the edge.</param>
/// <param name="Detail">What went wrong.</param>
internal sealed record RungTiming(
    string Name,
    Outcome Outcome,
    RungState State,
    TimeSpan? Answered,
    TimeSpan Wait,
    TimeSpan Solve,
    int Iterations,
    string? Node,
    string? Detail)
{
    /// <summary>Stands for the iterations of an answer that was used but never reported.</summary>
    public const int UnknownIterations = -1;

    public static RungTiming Of(string name, StoredRung rung)
    {
        var answer = rung.Answer;
        return new(
            name,
            answer.Outcome,
            rung.State,
            rung.Answered,
            answer.Wait,
            answer.Solve,
            answer.Iterations,
            answer.Node,
            answer.Detail);
    }

    /// <summary>
    /// A stop can cut a sample short before its rungs are reported. Then all that is known is whose answer was decided
    /// on.
    /// </summary>
    public static (RungAnswer Answer, RungState State) ReportOf(SampleRecord record, int rung) =>
        record.Rungs is { } reports ? (reports[rung].Answer, reports[rung].State)
        : record.Supervisor.Decision?.ControlSource == record.Loop.Design.Rungs[rung].Name
            ? (new RungAnswer(Outcome.Valid, record.Supervisor.Decision.Inputs) { Iterations = UnknownIterations },
                RungState.InCharge)
        : (RungAnswer.Late, RungState.Ready);
}
