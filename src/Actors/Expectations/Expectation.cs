using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Actors.Expectations;

/// <summary>One thing that a mesh file expects of one loop.</summary>
/// <param name="Loop">The loop's name.</param>
/// <param name="Name">What is expected, in words.</param>
/// <param name="Span">The samples that it is about.</param>
/// <param name="Create">Makes what checks it during one run.</param>
internal sealed record Expectation(string Loop, string Name, SampleSpan Span, Func<Check> Create)
{
    /// <summary>Where the file has it.</summary>
    public string Place { get; init; } = "";

    /// <summary>If it bounds a signal: an entry with that bound alone, as JSON, for chaos campaigns to check.</summary>
    public string? Bound { get; init; }
}

/// <summary>
/// The samples from <paramref name="First"/> to just before <paramref name="End"/>, or without one to the end of the
/// run.
/// </summary>
internal readonly record struct SampleSpan(long First, long? End)
{
    /// <summary>How many samples a run must have for the whole span to be checked.</summary>
    public long Needed => End ?? (First + 1);

    public bool Contains(long sample) => sample >= First && !(sample >= End);

    public string Words(LoopDesign loop)
    {
        var from = Durations.Format(loop.TimeOf(First));
        return End switch
        {
            { } end when end == First + 1 => $" at {from}",
            { } end => $" from {from} to {Durations.Format(loop.TimeOf(end))}",
            null when First > 0 => $" from {from}",
            null => "",
        };
    }
}

/// <summary>Why a check failed, with the values.</summary>
internal sealed record Failure(TimeSpan Time, string Message);

/// <summary>Follows one loop's samples for one expectation, in memory that does not grow.</summary>
internal abstract class Check
{
    /// <summary>The first failure, if there has been one.</summary>
    public Failure? Failure { get; protected set; }

    /// <summary>Whether any sample has given it something to judge.</summary>
    public bool HasEvidence { get; protected set; }

    /// <summary>Adds any probes that the check needs to the loop, before or after its faults.</summary>
    public virtual LoopDefinition Instrument(LoopDefinition loop) => loop;

    /// <summary>Takes each of the loop's samples, also those outside its span.</summary>
    public abstract void Add(SampleRecord record);

    /// <summary>The run has covered the whole span, which ended at this time.</summary>
    public virtual void End(TimeSpan time)
    {
    }

    protected void Fail(SampleRecord record, FormattableString message) =>
        Failure ??= new Failure(record.Time, FormattableString.Invariant(message));
}
