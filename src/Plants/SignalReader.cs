using ControlMesh.Plants.Models;
using ControlMesh.Plants.Settings;
using static System.FormattableString;

namespace ControlMesh.Plants;

/// <summary>Reads the 'signals' of a loop or a model: ranges, limits, safe values and the like.</summary>
internal static class SignalReader
{
    private const int LongestUnit = 32;
    private const string Hold = "hold";

    private static readonly KeyBlock Keys = new();
    private static readonly Key<Interval> RangeKey = Keys.Interval("range", "The physical span.");
    private static readonly Key<double> ScaleKey = Keys.Positive("scale", "What weights are relative to.");
    private static readonly Key UnitKey = Keys.Add("unit", "Shown beside values.", Shape.Text);

    private static readonly Key<Interval> LimitsKey =
        Keys.Interval("limits", "Hard on an input, and soft on an output.");

    private static readonly Key<double> MaxMoveKey =
        Keys.Positive("max-move", "The most that an input changes in one sample.");

    private static readonly Key SafeKey =
        Keys.Add("safe", "Where an input goes in safe mode.", Shape.Either(Shape.Number(), Shape.Words(Hold)));

    private static readonly Key<Interval> TripKey = Keys.Interval("trip", "A reading outside latches safe mode.");
    private static readonly Key<bool> MeasuredKey = Keys.Flag("measured", "Whether it has a sensor.");
    private static readonly Key<bool> ControlledKey = Keys.Flag("controlled", "Whether an output has a set point.");
    private static readonly Key<double> ResolutionKey = Keys.Positive("resolution", "A sensor's smallest step.");

    private static readonly Key<TimeSpan> IntervalKey =
        Keys.PositiveDuration("interval", "How often a sensor's reading is renewed.");

    private static readonly Key<bool> CriticalKey =
        Keys.Flag("critical", "Whether the loop goes safe without it. If not, it goes on with an alarm.");

    /// <summary>The keys that only some kinds of signal have. All have range, scale and unit.</summary>
    private static readonly (Key Key, Kind Kinds, string Remedy)[] Restricted =
    [
        (LimitsKey, Kind.Input | Kind.Output, "Only inputs and outputs have limits. To limit a state, "
            + "make it an output too."),
        (MaxMoveKey, Kind.Input, "Move it to an input."),
        (SafeKey, Kind.Input, "Move it to an input."),
        (TripKey, Kind.Output | Kind.Disturbance, "A trip watches a reading. "
            + "Move it to an output or a measured disturbance."),
        (MeasuredKey, Kind.Output | Kind.Disturbance, "Only outputs and disturbances have sensors. Remove it."),
        (ResolutionKey, Kind.Output | Kind.Disturbance, "Only outputs and disturbances have sensors. Remove it."),
        (IntervalKey, Kind.Output | Kind.Disturbance, "Only outputs and disturbances have sensors. Remove it."),
        (CriticalKey, Kind.Input | Kind.Output | Kind.Disturbance, "A state has no sensor or actuator. Remove it."),
        (ControlledKey, Kind.Output, "Only outputs have set points. Remove it."),
    ];

    [Flags]
    private enum Kind
    {
        Input = 1,
        Output = 2,
        Disturbance = 4,
        State = 8,
    }

    public static Shape Shape => Shape.ByName(Shape.Named("signal", () => Shape.Map(Keys)));

    /// <summary>Every signal of the model, with its defaults and then the map applied.</summary>
    public static Signal[] Read(Setting? map, ProcessModel model)
    {
        Signal[] signals = [.. model.Signals.Select(model.Defaults.For)];
        foreach (var entry in map?.Entries ?? [])
        {
            bool IsIn(IReadOnlyList<Signal> group) => group.Any(signal => signal.Name == entry.Key);

            var index = entry.KeyIn(signals);
            var kind = model switch
            {
                _ when IsIn(model.Outputs) => Kind.Output,
                _ when IsIn(model.Inputs) => Kind.Input,
                _ when IsIn(model.Disturbances) => Kind.Disturbance,
                _ => Kind.State,
            };
            RefuseOtherKinds(entry, kind);
            signals[index] = Apply(entry, signals[index]);
            Check(entry, signals[index], kind);
        }

        return signals;
    }

    private static void RefuseOtherKinds(Setting entry, Kind kind)
    {
        foreach (var (key, kinds, remedy) in Restricted)
        {
            if (!kinds.HasFlag(kind) && entry[key] is { } misplaced)
            {
                throw misplaced.Error(
                    $"'{key.Name}' makes no sense on the {kind.ToString().ToLowerInvariant()} '{entry.Key}'.", remedy);
            }
        }
    }

    private static Signal Apply(Setting entry, Signal signal)
    {
        var range = entry.Get(RangeKey);
        var safe = entry[SafeKey];
        var holds = safe?.Text() == Hold;
        return signal with
        {
            Range = range ?? signal.Range,
            StatedScale = entry.Get(ScaleKey) ?? (range is null ? signal.StatedScale : null),
            Unit = entry[UnitKey] is { } unit ? ReadUnit(unit) : signal.Unit,
            Limits = entry.Get(LimitsKey) ?? signal.Limits,
            MaxMove = entry.Get(MaxMoveKey) ?? signal.MaxMove,
            Safe = safe is null ? signal.Safe : holds ? null : ReadSafe(safe),
            HoldsWhenSafe = safe is null ? signal.HoldsWhenSafe : holds,
            Trip = entry.Get(TripKey) ?? signal.Trip,
            Measured = entry.Get(MeasuredKey) ?? signal.Measured,
            Controlled = entry.Get(ControlledKey) ?? signal.Controlled,
            Resolution = entry.Get(ResolutionKey) ?? signal.Resolution,
            ReadingInterval = entry.Get(IntervalKey) ?? signal.ReadingInterval,
            IsCritical = entry.Get(CriticalKey) ?? signal.IsCritical,
        };
    }

    private static double ReadSafe(Setting safe) => safe.Text() is [var first, ..] && char.IsLetter(first)
        ? throw safe.Error($"{Suggestion.Quote(safe.Text())} is not a safe value.", "Write a finite number, or 'hold'.")
        : safe.Number();

    private static string ReadUnit(Setting unit) => unit.Text() is { Length: <= LongestUnit } text
        && !text.Any(char.IsControl)
        ? text
        : throw unit.Error(
            $"{Suggestion.Quote(unit.Text())} is not a unit.", $"Write at most {LongestUnit} characters on one line.");

    private static void Check(Setting entry, Signal signal, Kind kind)
    {
        if (signal.Limits is { } limits)
        {
            // Limits may reach past a model's own range, which is how they are switched off, but not past a range given
            // beside them.
            var pastRange = kind == Kind.Input && entry[RangeKey] is not null
                && (limits.Low < signal.Range.Low || limits.High > signal.Range.High);
            if (pastRange || limits.Low >= signal.Range.High || limits.High <= signal.Range.Low)
            {
                throw (entry[LimitsKey] ?? entry).Error(
                    $"The limits {limits} of '{signal.Name}' lie outside its range {signal.Range}.",
                    "Narrow the limits, or widen the range.");
            }
        }

        if (signal.Safe is { } safe && !signal.HardLimits.Contains(safe))
        {
            throw (entry[SafeKey] ?? entry).Error(
                Invariant($"The safe value {safe} of '{signal.Name}' is outside its limits {signal.HardLimits}."),
                "Give a value inside them, or 'hold'.");
        }

        if (!signal.Measured && (entry[ResolutionKey] ?? entry[IntervalKey]) is { } aboutSensor)
        {
            throw aboutSensor.Error($"'{signal.Name}' is not measured.", "Add 'measured: true', or remove this key.");
        }

        if (signal.Trip is not null && !signal.Measured)
        {
            throw (entry[TripKey] ?? entry).Error(
                $"'{signal.Name}' is not measured, so its trip could never act.",
                "Add 'measured: true', or remove the trip.");
        }
    }
}
