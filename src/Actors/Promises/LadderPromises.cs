using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Recording;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.Actors.Promises;

/// <summary>
/// While the edge's own actors and links are sound and the last rung answers, the loop is controlled, whatever has
/// become of the rungs that may run elsewhere. Virtual time has no disk, console or collector to lose.
/// </summary>
internal sealed class AloneIsEnough(LoopDesign design, SampleProbe probe) : Promise("alone-is-enough", design, probe)
{
    public override FormattableString? Judge(SampleRecord record)
    {
        var isUncontrolled = record.ControlSource == ControlSources.Hold
            || record.Actuation.Decision.Reason?.Code == ReasonCode.NoAnswer;
        if (isUncontrolled && !Probe.EdgeWasDisturbed && record.Crashes.Count == 0 && LastRungAnswered())
        {
            return $"No rung served, though {Design.Rungs[^1].Name} on the edge had a valid answer in time.";
        }

        return null;
    }

    private bool LastRungAnswered() => Probe.Proposals.Exists(move => move.Rung == Design.Rungs.Count - 1
        && move.Answer is { Outcome: Outcome.Valid, Inputs: { } inputs } answer
        && answer.Wait + answer.Solve == TimeSpan.Zero
        && Design.Process.Inputs.Index().All(input => input.Item.HardLimits.Contains(inputs[input.Index])
            && Math.Abs(inputs[input.Index] - Probe.Applied[input.Index]) <= input.Item.MaxMove));
}

/// <summary>
/// Every switch is recorded with its time, and with a reason that fits its direction. No actor crashes of itself.
/// </summary>
internal sealed class Explained(LoopDesign design, SampleProbe probe) : Promise("explained", design, probe)
{
    private string _source = design.Rungs[0].Name;

    public override FormattableString? Judge(SampleRecord record)
    {
        var from = _source;
        _source = record.ControlSource;
        if (record.Crashes.Count > 0 && !record.Faults.Concat(record.FaultsBefore).Any(IsCrash))
        {
            return $"An actor crashed with no fault to make it: {record.Crashes[0]}";
        }

        if (record.Switch is not { } change)
        {
            if (from != _source)
            {
                return $"The switch from {from} to {_source} was not recorded.";
            }

            return null;
        }

        var fromRung = Design.RungNamed(from);
        var toRung = Design.RungNamed(_source);
        var isStepDown = fromRung >= 0 && (toRung < 0 || toRung > fromRung);
        var isExplained = (change.From, change.To, change.Time) == (from, _source, record.Time)
            && change.Reason.Detail.Length > 0
            && !(fromRung >= 0 && change.Reason.Code == ReasonCode.Resumed)
            && !(isStepDown && change.Reason.Code is (ReasonCode.Recovered or ReasonCode.Promoted) && !WasStandIn());
        if (!isExplained)
        {
            return $"The switch from {from} to {_source} was explained as '{change.Reason.Detail}'";
        }

        return null;

        // A shadow rung that served only because no other could may step down without having failed.
        bool WasStandIn() => record.Rungs?[fromRung].State != RungState.InCharge;

        static bool IsCrash(FaultDefinition fault) => fault.Type.EndsWith("-crash", StringComparison.Ordinal);
    }
}
