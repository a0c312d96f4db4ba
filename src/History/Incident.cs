using ControlMesh.Actors.Recording;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.History;

/// <summary>
/// A sample that was a miss, a switch or both. Its loop and date lead to its <see cref="SampleTiming"/>.
/// </summary>
internal sealed record Incident(
    long Id, DateTimeOffset Date, string Loop, long Sample, bool IsMiss, bool IsSwitch, string Code, string Text)
{
    private static readonly Reason LateWrite = new(ReasonCode.Late, "The write came after its period had ended.");
    private static readonly Reason Skipped =
        new(ReasonCode.Skipped, "The samples before this one were lost to a stall.");
    private static readonly Reason Deadline = new(ReasonCode.Deadline, "The rung in charge missed the deadline.");
    private static readonly Reason Overload =
        new(ReasonCode.Overload, "The rung in charge was shed, because the node is overloaded.");

    /// <summary>
    /// Whether something that the sample needed did not come in time. A rung that is late in shadow is no miss.
    /// </summary>
    public static bool IsMissed(SampleRecord record) => WhyMissed(record) is not null;

    /// <summary>Why a sample is a switch, or else why it is a miss, or null when it is neither.</summary>
    public static Reason? ReasonFor(SampleRecord record) => record.Switch is { } change
        ? change.Reason with { Detail = $"{change.From} → {change.To}: {change.Reason.Detail}" }
        : WhyMissed(record);

    private static Reason? WhyMissed(SampleRecord record)
    {
        foreach (var rung in record.Rungs ?? [])
        {
            if (rung is { State: RungState.InCharge, Answer.Outcome: Outcome.Late or Outcome.Shed })
            {
                return rung.Answer.Outcome == Outcome.Late ? Deadline : Overload;
            }
        }

        if (record.IsLate)
        {
            return LateWrite;
        }

        if (!record.Actuator.DecisionArrived)
        {
            return Reason.Silent;
        }

        return record.SkippedBefore > 0 ? Skipped : null;
    }
}
