using ControlMesh.Controllers;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;
using static System.FormattableString;

namespace ControlMesh.Supervision.Rungs;

/// <summary>Whether a rung applies where the process is now.</summary>
internal static class Applicability
{
    /// <summary>A rung returns once the signal is this share of its range inside it, so that noise cannot make it flap.</summary>
    private const double Hysteresis = 0.02;

    /// <summary>Why the rung must stand aside, or null when it applies.</summary>
    /// <param name="rung">The rung.</param>
    /// <param name="request">This sample's request.</param>
    /// <param name="before">Why it stood aside on the last sample, if it did.</param>
    public static Reason? WhyAside(RungDefinition rung, ControlRequest request, Reason? before)
    {
        if (request.IsRestricted && !rung.Design.HonoursRestrictions)
        {
            return before?.Code == ReasonCode.Restricted ? before : new Reason(
                ReasonCode.Restricted, $"{rung.Name} stands aside: it cannot do without a sensor or an input.");
        }

        if (OutsideWhen(rung, request, before) is { } outside)
        {
            return outside;
        }

        var why = rung.Design.OutsideDomain(request.Estimate, returning: before?.Code == ReasonCode.Domain);
        return why is null ? null : new Reason(ReasonCode.Domain, $"{rung.Name} stands aside: {why.TrimEnd('.')}.");
    }

    private static Reason? OutsideWhen(RungDefinition rung, ControlRequest request, Reason? before)
    {
        var isReturning = before?.Code == ReasonCode.When;
        for (var i = 0; i < rung.When.Count; i++)
        {
            var (signal, range, valueIn) = rung.When[i];
            var width = double.IsFinite(range.Width) ? range.Width : signal.Scale;
            var margin = isReturning ? Hysteresis * width : 0;
            var value = valueIn(request.Estimate, request.PastInputs);
            if (new Interval(range.Low + margin, range.High - margin).Contains(value))
            {
                continue;
            }

            return margin > 0 ? before : new Reason(
                ReasonCode.When, Invariant($"{signal.Name} reached {value:G4}, outside the range {range} of {rung.Name}."));
        }

        return null;
    }
}
