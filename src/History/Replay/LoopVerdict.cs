using ControlMesh.History.Format;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Writing;

namespace ControlMesh.History.Replay;

/// <summary>How one loop's replay compares with its record, over all of its incarnations.</summary>
internal sealed class LoopVerdict(string name)
{
    public string Name => name;

    /// <summary>Samples whose write, or lack of one, was computed again.</summary>
    public long Compared { get; private set; }

    public long Differing { get; private set; }

    /// <summary>Rungs' moves that were computed again, those in shadow included.</summary>
    public long Proposals { get; private set; }

    /// <summary>Those that are not the recorded ones. Counted only for an unedited design.</summary>
    public long ProposalsDiffering { get; private set; }

    /// <summary>
    /// Those from another node or a standby that agree only within <see cref="RungReplay.RemoteTolerance"/>.
    /// </summary>
    public long ProposalsAllowed { get; private set; }

    public Difference? First { get; private set; }

    /// <summary>By input, how far the replayed values are from the recorded ones.</summary>
    public OrderedDictionary<string, Deviation> Deviations { get; } = [];

    public List<Omission> NotReplayed { get; } = [];

    /// <summary>What else the reader should know.</summary>
    public SortedSet<string> Notes { get; } = new(StringComparer.Ordinal);

    /// <summary>The values that a sample wrote; or, as when it only observes, the ones that it decided on.</summary>
    public static double[]? ValuesOf(StoredSample sample) => sample.Write ?? sample.Wanted;

    public static double[]? ValuesOf(Actuation actuation) => actuation.Write ?? actuation.Decision.Inputs;

    /// <returns>Whether the replay did as the record shows.</returns>
    public bool Count(StoredSample sample, LoopLayout layout, LoopReplay replay, Actuation actuation)
    {
        CountProposals(sample, replay);
        var recorded = new Move(
            layout.NameOf(sample.Head.ControlSource), sample.Head.Mode, sample.Write is not null, ValuesOf(sample));
        var replayed = new Move(
            actuation.Decision.ControlSource,
            actuation.Decision.Mode,
            actuation.Write is not null,
            ValuesOf(actuation));
        var inputs = replay.Design.Process.Inputs;
        for (var i = 0; i < inputs.Count; i++)
        {
            if (replayed.Values?[i] - recorded.Values?[i] is { } deviation && double.IsFinite(deviation))
            {
                Deviations[inputs[i].Name] = Deviations.GetValueOrDefault(inputs[i].Name).With(deviation);
            }
        }

        // An edited ladder may name its rungs anew, so there only the values count.
        var isSame = recorded.IsWritten == replayed.IsWritten && Bits.AreSame(recorded.Values, replayed.Values)
            && (replay.IsEdited || (recorded.ControlSource, recorded.Mode) == (replayed.ControlSource, replayed.Mode));
        Compared++;
        if (!isSame)
        {
            var head = sample.Head;
            Differing++;
            First ??= new Difference(
                name,
                Dates.FromStored(head.Date),
                head.Sample,
                layout.TimeOf(head.Sample),
                [.. inputs.Select(input => input.Name)],
                recorded,
                replayed);
        }

        return isSame;
    }

    private void CountProposals(StoredSample sample, LoopReplay replay)
    {
        for (var i = 0; i < replay.Rungs.Count; i++)
        {
            var rung = replay.Rungs[i];
            var differs = !replay.IsEdited && i < sample.Rungs.Length && !rung.WasAllowed && !Bits.AreSame(
                sample.Rungs[i].Answer.Inputs, rung.Proposal);
            Proposals += rung.Proposal is not null || differs ? 1 : 0;
            ProposalsDiffering += differs ? 1 : 0;
            ProposalsAllowed += rung.WasAllowed ? 1 : 0;
        }
    }
}

/// <summary>What a sample did.</summary>
internal readonly record struct Move(string ControlSource, Mode Mode, bool IsWritten, double[]? Values);

/// <summary>A sample on which the replay did something else.</summary>
internal sealed record Difference(
    string Loop, DateTimeOffset Date, long Sample, TimeSpan Time, string[] Inputs, Move Recorded, Move Replayed);

/// <summary>Stored samples that could not be replayed, and why.</summary>
internal sealed record Omission(long Samples, DateTimeOffset From, DateTimeOffset To, string Reason);

/// <summary>The size of a series of deviations.</summary>
internal readonly record struct Deviation(long Count, double Largest, double SumOfSquares)
{
    public double Rms => Math.Sqrt(SumOfSquares / Count);

    public Deviation With(double deviation) =>
        new(Count + 1, Math.Max(Largest, Math.Abs(deviation)), SumOfSquares + (deviation * deviation));
}
