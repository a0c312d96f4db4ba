using ControlMesh.Plants;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Supervision.Design;

/// <summary>The thresholds by which a loop's readings are screened. A test that is off has an infinite one.</summary>
/// <param name="FrozenAfter">For each output and then each disturbance, how many repeats of a reading may show it frozen.</param>
/// <param name="Spike">For the same, the smallest unexplained jump that is a spike, in the signal's unit.</param>
/// <param name="FollowBand">For each input, how far its read-back may be from what was written.</param>
/// <param name="FollowWithin">How long it may stay further off than that without closing in.</param>
internal sealed record Screening(double[] FrozenAfter, double[] Spike, double[] FollowBand, TimeSpan FollowWithin)
{
    public const int DefaultFrozenAfter = 10;

    private const int FewestRepeats = 3, MaxRepeats = 1_000_000;

    /// <summary>Shares of a signal's range, and of its scale.</summary>
    private const double DefaultSpike = 0.1, DefaultFollowBand = 0.05;

    public static readonly KeyBlock Keys = new();

    private static readonly Key FrozenAfterKey = Keys.Add(
        "frozen-after",
        "Repeats that may show a reading frozen, or off.",
        PerSignalOrOff(Shape.Count(FewestRepeats, MaxRepeats)));

    private static readonly Key SpikeKey =
        Keys.Add("spike", "The smallest unexplained jump that is a spike, or off.", PerSignalOrOff(Shape.Positive));

    private static readonly Key FollowBandKey =
        Keys.Add("follow-band", "How far a read-back may be from its write, or off.", PerSignalOrOff(Shape.Positive));

    private static readonly Key<TimeSpan> FollowWithinKey =
        Keys.PositiveDuration("follow-within", "How long it may stay further off.");

    /// <summary>Reads frozen-after, spike, follow-band and follow-within from a loop's supervisor. Without one, the defaults.</summary>
    public static Screening Read(Setting? supervisor, ProcessSetup process)
    {
        Signal[] sensors = [.. process.Outputs, .. process.Disturbances];

        // A disturbance may truly step or stand still for ever. Without a range, nothing says which jump is too large.
        Func<Signal, double> OnOutputs(Func<Signal, double> threshold) =>
            signal => process.Outputs.Contains(signal) ? threshold(signal) : double.PositiveInfinity;

        return new Screening(
            PerSignal(supervisor?[FrozenAfterKey], sensors, OnOutputs(_ => DefaultFrozenAfter), value => value.Count(FewestRepeats, MaxRepeats)),
            PerSignal(supervisor?[SpikeKey], sensors, OnOutputs(output => DefaultSpike * output.Range.Width), value => value.Positive()),
            PerSignal(supervisor?[FollowBandKey], process.Inputs, input => DefaultFollowBand * input.Scale, value => value.Positive()),
            supervisor.Get(FollowWithinKey) ?? TimeSpan.FromSeconds(Math.Max(5, 10 * process.Period.TotalSeconds)));
    }

    private static Shape PerSignalOrOff(Shape value) => Shape.PerSignal(Shape.Either(value, Shape.Words("off", "false")));

    /// <summary>One value for all signals, or a map by name. A value may be 'off'.</summary>
    private static double[] PerSignal(Setting? setting, IReadOnlyList<Signal> signals, Func<Signal, double> byDefault, Func<Setting, double> read)
    {
        double Value(Setting value) => value.Text() is "off" or "false" ? double.PositiveInfinity : read(value);

        double[] values = [.. signals.Select(signal => setting is { IsMap: false } ? Value(setting) : byDefault(signal))];
        foreach (var entry in setting is { IsMap: true } ? setting.Entries : [])
        {
            values[entry.KeyIn(signals)] = Value(entry);
        }

        return values;
    }
}
