using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Supervision.Estimating;
using ControlMesh.Supervision.Modes;

namespace ControlMesh.Supervision.Rungs;

/// <summary>
/// What the rungs must do without on one sample: outputs whose sensors are lost, and inputs that are stuck or that an
/// operator has taken to manual. The default restricts nothing.
/// </summary>
/// <param name="InputBounds">Where the rungs must take each input to be, or null when all are free.</param>
/// <param name="Commands">What is written to each input that is not free, in place of a rung's move. NaN holds it.</param>
/// <param name="IgnoredOutputs">Bit i is set when output i leaves the cost.</param>
internal readonly record struct WithheldSignals(Interval[]? InputBounds, double?[]? Commands, ulong IgnoredOutputs)
{
    public static WithheldSignals Of(ProcessSetup process, Situation situation, OperatorState orders)
    {
        var readings = situation.Readings;
        var ignored = readings.AreAllGood ? 0 : LostOutputs(process, situation);
        if (orders.InputsInManual.Count == 0 && !readings.IsAnyStuck && situation.SettlingInputs is null)
        {
            return new WithheldSignals(null, null, ignored);
        }

        var bounds = new Interval[process.Inputs.Count];
        var commands = new double?[bounds.Length];
        for (var i = 0; i < bounds.Length; i++)
        {
            var stuck = readings.Stuck[i];
            double? manual = orders.InputsInManual.TryGetValue(process.Inputs[i].Name, out var value) ? value : null;
            var position = stuck?.Position ?? (manual is double.NaN ? situation.Applied.History[0, i] : manual);
            position ??= situation.SettlingInputs?[i] is { } steady && double.IsFinite(steady) ? steady : null;
            bounds[i] = position is { } at ? new Interval(at, at) : Interval.All;

            // An operator's value goes to a stuck valve too. That is how to try whether it can be freed.
            commands[i] = manual ?? stuck?.Probe;
        }

        return new WithheldSignals(bounds, commands, ignored);
    }

    /// <summary>The ladder's decision, with the inputs that are not the rungs' to move.</summary>
    public Decision Apply(Decision decision)
    {
        if (Commands is null)
        {
            return decision;
        }

        var inputs = new double[Commands.Length];
        for (var i = 0; i < inputs.Length; i++)
        {
            inputs[i] = Commands[i] ?? decision.Inputs?[i] ?? double.NaN;
        }

        return decision with { Inputs = inputs };
    }

    /// <summary>A spike is over in a reading or two, and the estimator bridges it.</summary>
    private static ulong LostOutputs(ProcessSetup process, Situation situation)
    {
        var lost = 0UL;
        for (var i = 0; i < process.Outputs.Count; i++)
        {
            var isBad = situation.Readings.Outputs[i] is { IsLost: true, Quality: not Quality.Spike };
            if (isBad && process.Outputs[i] is { Measured: true, IsCritical: false })
            {
                lost |= 1UL << i;
            }
        }

        return lost;
    }
}
