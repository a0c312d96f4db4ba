using ControlMesh.Plants;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Actors.Faults;

/// <summary>
/// Faults between a write and the actuator. The loop is told that the write succeeded, unless the fault is a failed
/// write.
/// </summary>
internal static class ActuatorFaults
{
    private static readonly FaultKey Input = FaultKey.Signal("The input.", process => process.Inputs);
    private static readonly FaultKey Value =
        new("value", FaultKeyKind.Position, "where it is", "Where it sticks, inside its limits.");
    private static readonly FaultKey Band =
        FaultKey.Amount("band", FaultKeyKind.Size, 0.05, "How far off a command must be to move it.");
    private static readonly FaultKey Lag = FaultKey.Duration("lag", 10, "The time constant with which it follows.");
    private static readonly FaultKey Range =
        new("range", FaultKeyKind.Interval, "the lower half of its limits", "What it can still reach.");
    private static readonly FaultKey Chance = FaultKey.Probability(1, "The share of the writes that fail.");

    /// <summary>Where an actuator goes on a command, from where it is.</summary>
    private delegate double Response(double command, double position);

    public static FaultType[] Types { get; } =
    [
        Type("actuator-stuck", "The actuator stays where it is, or at a value.", Value, (entry, input) =>
        {
            var value = entry.Setting[Value.Name]?.Number(input.HardLimits.Low, input.HardLimits.High);
            return (_, position) => value ?? position;
        }),
        Type("actuator-sticky", "The actuator ignores small moves, and then jumps.", Band, (entry, input) =>
        {
            var band = entry.Amount(Band, input);
            return (command, position) => Math.Abs(command - position) > band ? command : position;
        }),
        Type("actuator-slow", "The actuator follows with a lag.", Lag, (entry, _) =>
        {
            var share = 1 - Math.Exp(-(entry.Loop.Period / entry.Duration(Lag)));
            return (command, position) => double.Lerp(position, command, share);
        }),
        Type("actuator-range", "The actuator reaches only part of its range.", Range, (entry, input) =>
        {
            var range = ReadRange(entry.Setting, input);
            return (command, _) => range.Clamp(command);
        }),
        new("actuator-failed-write", "Writes fail, and reach no actuator.", [Chance], entry =>
        {
            var probability = entry.Probability(Chance);
            return random => new FailedWrite(probability, random);
        }),
    ];

    private static FaultType Type(string name, string help, FaultKey key, Func<FaultEntry, Signal, Response> read) =>
        new(name, help, [Input, key], entry =>
        {
            var input = entry.Signal(Input);
            var fault = new ActuatorFault(entry.Loop.Process.Inputs.ToList().IndexOf(input), read(entry, input));
            return _ => fault;
        });

    private static Interval ReadRange(Setting entry, Signal input)
    {
        var limits = input.HardLimits;
        if (entry[Range.Name] is null && double.IsFinite(limits.Width))
        {
            return limits with { High = limits.Low + (limits.Width / 2) };
        }

        var setting = entry.Required(Range.Name, "[0, 0.5]");
        var range = setting.Interval();
        return range.Low <= limits.High && range.High >= limits.Low
            ? range
            : throw setting.Error($"{range} is outside the limits {limits} of {input.Name}.", "Give a part of them.");
    }

    private sealed class ActuatorFault(int input, Response respond) : Fault
    {
        public override bool Write(Span<double> values, ReadOnlySpan<double> positions)
        {
            values[input] = respond(values[input], positions[input]);
            return true;
        }
    }

    private sealed class FailedWrite(double probability, Random random) : Fault
    {
        public override bool Write(Span<double> values, ReadOnlySpan<double> positions) =>
            random.NextDouble() >= probability;
    }
}
