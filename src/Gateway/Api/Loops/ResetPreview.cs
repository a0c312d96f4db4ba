using ControlMesh.Actors.Recording;
using ControlMesh.Supervision.Modes;
using static System.FormattableString;

namespace ControlMesh.Gateway.Api.Loops;

/// <summary>What resetting a latched trip would do, so that an operator knows before asking for it.</summary>
/// <param name="Outside">The reading that is still outside its trip, in words. With one, only a recovery is accepted.</param>
/// <param name="Effect">What would then be written.</param>
internal sealed record ResetPreview(string? Outside, string Effect)
{
    public static ResetPreview? Of(SampleRecord? record, OperatorState state, bool observeOnly) =>
        record is null || state.Trip is null ? null : new(OutsideOn(record), EffectOn(record, state, observeOnly));

    private static string? OutsideOn(SampleRecord record)
    {
        var process = record.Loop.Design.Process;
        var outputs = process.Outputs.Select((signal, i) => (Signal: signal, Reading: record.Output(i)));
        var disturbances = process.Disturbances.Select((signal, i) => (Signal: signal, Reading: record.Disturbance(i)));
        return outputs.Concat(disturbances)
            .Where(point => TripRule.IsFresh(point.Reading.Value, point.Reading.Quality))
            .Select(point => TripRule.Test(point.Signal, point.Reading.Value))
            .FirstOrDefault(outside => outside is not null);
    }

    /// <summary>The table of modes, without the row of the trip.</summary>
    private static string EffectOn(SampleRecord record, OperatorState state, bool observeOnly)
    {
        var process = record.Loop.Design.Process;
        var present = string.Join(", ", process.Inputs.Select((input, i) => ValueOf(input.Name, record.Input(i), input.Unit)));
        if (observeOnly)
        {
            return "Nothing will be written, because this node only observes.";
        }

        if (record.Raw is { Permit: not true })
        {
            return "Nothing will be written until the rig gives its permit.";
        }

        if (state.Manual)
        {
            return $"The loop will be in manual, and will keep writing {present} until you set other values.";
        }

        if (record.Readings is { AreCriticalGood: false })
        {
            return $"A reading is bad, so the inputs will stay at {present}. Control will resume with the next good reading.";
        }

        var aims = process.Outputs
            .Where(output => output.Controlled)
            .Select(output => ValueOf(output.Name, state.Setpoints.GetValueOrDefault(output.Name, double.NaN), output.Unit));
        var inManual = state.InputsInManual.Count == 0
            ? ""
            : $" In manual, and staying as they are: {string.Join(", ", state.InputsInManual.Keys)}.";
        return $"The controller will at once move the inputs from {present}, aiming for {string.Join(", ", aims)}.{inManual}";
    }

    private static string ValueOf(string name, double value, string unit) =>
        double.IsFinite(value) ? Invariant($"{name} = {value:G4} {unit}").TrimEnd() : $"the present {name}";
}
