using ControlMesh.Actors.Recording;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.Actors.Promises;

/// <summary>
/// While the edge's own actors and links are sound and the last rung answers, the loop is controlled, whatever has become of the
/// rungs that may run elsewhere. Virtual time has no disk, console or collector to lose.
/// </summary>
internal sealed class AloneIsEnough(LoopDesign design, SampleProbe seen) : Promise("alone-is-enough", design, seen)
{
    public override FormattableString? Judge(SampleRecord record)
    {
        var isUncontrolled = record.ControlSource == ControlSources.Hold || record.Actuation.Decision.Reason?.Code == ReasonCode.NoAnswer;
        return isUncontrolled && !Seen.EdgeWasDisturbed && record.Crashes.Count == 0 && LastRungAnswered()
            ? (FormattableString)$"No rung served, though {Design.Rungs[^1].Name} on the edge had a valid answer in time."
            : null;
    }

    private bool LastRungAnswered() => Seen.Proposals.Exists(move => move.Rung == Design.Rungs.Count - 1
        && move.Answer is { Outcome: Outcome.Valid, Inputs: { } inputs } answer
        && answer.Wait + answer.Solve == TimeSpan.Zero
        && Design.Process.Inputs.Index().All(input => input.Item.HardLimits.Contains(inputs[input.Index])
            && Math.Abs(inputs[input.Index] - Seen.Applied[input.Index]) <= input.Item.MaxMove));
}

/// <summary>Every switch is recorded with its time, and with a reason that fits its direction. No actor crashes of itself.</summary>
internal sealed class Explained(LoopDesign design, SampleProbe seen) : Promise("explained", design, seen)
{
    private string _source = design.Rungs[0].Name;

    public override FormattableString? Judge(SampleRecord record)
    {
        (var from, _source) = (_source, record.ControlSource);
        if (record.Crashes.Count > 0
            && !record.Faults.Concat(record.FaultsBefore).Any(fault => fault.Type.EndsWith("-crash", StringComparison.Ordinal)))
        {
            return $"An actor crashed with no fault to make it: {record.Crashes[0]}";
        }

        if (record.Switch is not { } change)
        {
            return from == _source ? null : (FormattableString)$"The switch from {from} to {_source} was not recorded.";
        }

        var (above, below) = (Design.RungNamed(from), Design.RungNamed(_source));
        var isStepDown = above >= 0 && (below < 0 || below > above);
        var isExplained = (change.From, change.To, change.Time) == (from, _source, record.Time)
            && change.Reason.Detail.Length > 0
            && !(above >= 0 && change.Reason.Code == ReasonCode.Resumed)
            && !(isStepDown && change.Reason.Code is (ReasonCode.Recovered or ReasonCode.Promoted) && !WasStandIn());
        return isExplained ? null : (FormattableString)$"The switch from {from} to {_source} was explained as '{change.Reason.Detail}'";

        // A rung in shadow that served only because no other could gives way again with no failing of its own.
        bool WasStandIn() => record.Rungs?[above].State != RungState.InCharge;
    }
}
