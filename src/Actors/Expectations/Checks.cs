using ControlMesh.Actors.Recording;
using ControlMesh.Plants;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Design;
using static System.FormattableString;

namespace ControlMesh.Actors.Expectations;

/// <summary>A value stays inside an interval.</summary>
/// <param name="span">When.</param>
/// <param name="what">The value's name.</param>
/// <param name="valueOf">The value, or null on a sample that does not show it.</param>
/// <param name="bounds">The interval.</param>
internal sealed class BoundCheck(SampleSpan span, string what, Func<SampleRecord, double?> valueOf, Interval bounds)
    : Check
{
    public override void Add(SampleRecord record)
    {
        if (Failure is null && span.Contains(record.Sample) && valueOf(record) is { } value)
        {
            HasEvidence = true;
            if (!bounds.Contains(value))
            {
                // Six digits may hide by how little it is outside.
                var needsAllDigits = !(Math.Abs(value - bounds.Clamp(value)) > 1e-5 * Math.Abs(value));
                var shown = needsAllDigits ? Invariant($"{value}") : Invariant($"{value:G6}");
                Fail(record, $"{what} was {shown}, outside {bounds}.");
            }
        }
    }
}

/// <summary>
/// Σ|error|·period stays below a limit. A failure has the time at which it passed the limit, and the total.
/// </summary>
internal sealed class IaeCheck(SampleSpan span, string output, Func<SampleRecord, double?> errorOf, double limit)
    : Check
{
    private double _iae;

    public override void Add(SampleRecord record)
    {
        if (span.Contains(record.Sample) && errorOf(record) is { } error)
        {
            HasEvidence = true;
            _iae += Math.Abs(error) * record.Loop.Design.Period.TotalSeconds;
            if (!(_iae <= limit))
            {
                var message = Invariant($"The IAE of {output} passed {limit}, and came to {_iae:G6}.");
                Failure = new Failure(Failure?.Time ?? record.Time, message);
            }
        }
    }
}

/// <summary>The rung that serves, or the mode, is the one expected.</summary>
internal sealed class StateCheck(SampleSpan span, string what, Func<SampleRecord, string> stateOf, string expected)
    : Check
{
    public override void Add(SampleRecord record)
    {
        HasEvidence |= span.Contains(record.Sample);
        if (Failure is null && span.Contains(record.Sample) && stateOf(record) != expected)
        {
            Fail(record, $"The {what} was {stateOf(record)}, not {expected}.");
        }
    }
}

/// <summary>
/// By the span's last sample, the loop has fallen back: a lower rung than the one before the span serves, or the mode
/// has become safe. Or it has recovered: the best rung serves on that sample.
/// </summary>
internal sealed class HandoverCheck(SampleSpan span, bool recovers) : Check
{
    private int _rankBefore;
    private string? _source;
    private bool _isMet;

    /// <summary>
    /// A control source's place on the ladder, with hold, manual, safe and tracking below every rung.
    /// </summary>
    public static int RankOf(string controlSource, LoopDesign loop) =>
        loop.RungNamed(controlSource) is >= 0 and var rung ? rung : loop.Rungs.Count;

    public override void Add(SampleRecord record)
    {
        if (record.Sample >= span.End)
        {
            return;
        }

        var design = record.Loop.Design;
        var rank = RankOf(record.ControlSource, design);
        if (record.Sample < span.First)
        {
            _rankBefore = rank;
            return;
        }

        _source = record.ControlSource;
        var hasFallenBack = rank > _rankBefore && (rank < design.Rungs.Count || record.Mode == Mode.Safe);
        _isMet = recovers ? rank == 0 : _isMet || hasFallenBack;
        HasEvidence = _isMet && !recovers;
    }

    public override void End(TimeSpan time)
    {
        HasEvidence = _source is not null;
        if (HasEvidence && !_isMet)
        {
            var expected = recovers ? "recovered" : "fallen back";
            Failure = new Failure(time, $"The loop had not {expected}: the controller was {_source}.");
        }
    }
}

/// <summary>The number of switches is in a range.</summary>
internal sealed class SwitchCheck(SampleSpan span, int fewest, int most) : Check
{
    private long _count;

    public override void Add(SampleRecord record)
    {
        if (!span.Contains(record.Sample))
        {
            return;
        }

        if (record.Switch is not null && ++_count > most)
        {
            Failure = new Failure(Failure?.Time ?? record.Time, $"The switches passed {most}, and came to {_count}.");
        }

        HasEvidence = _count >= fewest;
    }

    public override void End(TimeSpan time)
    {
        if (_count < fewest)
        {
            Failure = new Failure(time, $"There were {_count} switches, fewer than {fewest}.");
        }
    }
}
