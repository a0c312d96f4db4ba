using ControlMesh.Field;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Modes;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.History.Format;

/// <summary>
/// All that is kept of a sample: what it showed, how long each stage took, and everything that its write depended on.
/// </summary>
/// <param name="Head">Its date, number and control source.</param>
/// <param name="Columns">The values of <see cref="LoopLayout.Columns"/>.</param>
/// <param name="SkippedBefore">How many samples the loop skipped just before it.</param>
/// <param name="Stages">When each actor had it.</param>
/// <param name="Reason">Why it is a miss or a switch, if it is.</param>
/// <param name="Raw">The readings as they came.</param>
/// <param name="Commands">The commands that came into force with it.</param>
/// <param name="Rungs">How each rung fared. Empty when the supervisor never got the sample.</param>
/// <param name="Wanted">The inputs that were decided on.</param>
/// <param name="Write">The values written, or null when there was no write.</param>
/// <param name="Clamped">The values that the rig took instead, if it had to clamp one.</param>
internal sealed record StoredSample(
    SampleHead Head,
    double[] Columns,
    long SkippedBefore,
    Stages Stages,
    Reason? Reason,
    RigReading? Raw,
    LoopCommand[] Commands,
    StoredRung[] Rungs,
    double[]? Wanted,
    double[]? Write,
    double[]? Clamped)
{
    public WriteOutcome? Outcome =>
        Write is null ? null : new WriteOutcome(Head.Has(SampleMarks.WriteSucceeded), Clamped: Clamped);

    /// <summary>The mirror of <see cref="SampleEncoder.Encode"/>. Arguments are evaluated in order.</summary>
    public static StoredSample Read(ByteReader reader) => new(
        SampleHead.Read(reader),
        reader.Numbers() ?? [],
        reader.Integer(),
        new Stages(
            Deadline: reader.Duration(),
            Started: reader.Duration(),
            Sensed: reader.Moment(),
            Estimated: reader.Moment(),
            Asked: reader.Moment(),
            Decided: reader.Moment(),
            Written: reader.Duration()),
        ReadReason(reader),
        ReadReading(reader),
        reader.List(StoredCommands.Read) ?? [],
        reader.List(ReadRung) ?? [],
        reader.Numbers(),
        reader.Numbers(),
        reader.Numbers());

    private static Reason? ReadReason(ByteReader reader)
    {
        var word = reader.Text();
        var detail = reader.Text();
        return word is null || detail is null
            ? null
            : new Reason(ReasonCodes.Parse(word) ?? throw ByteReader.Damaged(), detail);
    }

    private static RigReading? ReadReading(ByteReader reader)
    {
        static Reading[] Readings(ByteReader reader) =>
            reader.List(static from =>
                new Reading(from.Number(), (Quality)from.Byte(), TimeSpan.FromTicks(from.Integer()))) ?? [];

        var permit = (StoredPermit)reader.Byte();
        return permit == StoredPermit.NoReading ? null : new RigReading(Readings(reader), Readings(reader), Readings(reader))
        {
            Permit = permit == StoredPermit.Unknown ? null : permit == StoredPermit.Given,
        };
    }

    private static StoredRung ReadRung(ByteReader reader)
    {
        var outcome = (Outcome)reader.Byte();
        var state = (RungState)reader.Byte();
        var isCold = reader.Byte() != 0;
        var iterations = (int)reader.Integer();
        var answered = reader.Moment();
        var answer = new RungAnswer(outcome)
        {
            StartedCold = isCold,
            Iterations = iterations,
            Wait = reader.Duration(),
            Solve = reader.Duration(),
            Node = reader.Text(),
            Detail = reader.Text(),
            Inputs = reader.Numbers(),
        };
        return new StoredRung(answer, state, answered);
    }
}

/// <summary>How one rung fared.</summary>
/// <param name="Answer">Its answer, as the supervisor judged it.</param>
/// <param name="State">Where it stood.</param>
/// <param name="Answered">How long after the due time its answer came, if that was in time.</param>
internal readonly record struct StoredRung(RungAnswer Answer, RungState State, TimeSpan? Answered);
