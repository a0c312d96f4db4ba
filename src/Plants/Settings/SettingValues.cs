namespace ControlMesh.Plants.Settings;

/// <summary>
/// Reads a <see cref="Setting"/> as a checked value. Each method throws a <see cref="SetupException"/> at the setting's
/// place.
/// </summary>
public static class SettingValues
{
    /// <summary>A finite number, within the given bounds.</summary>
    public static double Number(
        this Setting setting, double least = double.NegativeInfinity, double most = double.PositiveInfinity)
    {
        var value = setting.Locate(() => Numbers.Parse(setting.Text()));
        return value >= least && value <= most
            ? value
            : throw setting.Error(
                $"{setting.Text()} is out of range.",
                FormattableString.Invariant(double.IsFinite(most)
                    ? (FormattableString)$"Give a value from {least} to {most}."
                    : $"Give {least} or more."));
    }

    /// <summary>A number above zero.</summary>
    public static double Positive(this Setting setting) =>
        setting.Number() is > 0 and var value
            ? value
            : throw setting.Error($"{setting.Text()} is not positive.", "Give a value above 0.");

    /// <summary>A whole number, within the given bounds.</summary>
    public static int Count(this Setting setting, int least, int most) => setting.Number(least, most) is var value
        && double.IsInteger(value)
        ? (int)value
        : throw setting.Error(
            $"{setting.Text()} is not a whole number.", $"Give a whole number from {least} to {most}.");

    /// <summary>true or false; also yes, no, on and off.</summary>
    public static bool Flag(this Setting setting) => setting.Text().ToLowerInvariant() switch
    {
        "true" or "yes" or "on" => true,
        "false" or "no" or "off" => false,
        _ => throw setting.Error(
            $"{Suggestion.Quote(setting.Text())} is neither true nor false.", "Write true or false."),
    };

    /// <summary>A length of time with its unit, zero or more.</summary>
    public static TimeSpan Duration(this Setting setting) => setting.Locate(() => Durations.Parse(setting.Text()));

    /// <summary>A length of time with its unit, above zero.</summary>
    public static TimeSpan PositiveDuration(this Setting setting) => setting.Duration() is var time
        && time > TimeSpan.Zero
        ? time
        : throw setting.Error("The time is zero.", "Give a time above zero, such as 100ms.");

    /// <summary>The value that goes with one of the given words.</summary>
    public static T Choice<T>(this Setting setting, params IEnumerable<(string Word, T Value)> choices)
    {
        var text = setting.Text();
        foreach (var (word, value) in choices)
        {
            if (word == text)
            {
                return value;
            }
        }

        throw setting.Error(
            $"Unknown {setting.Key} {Suggestion.Quote(text)}.",
            Suggestion.For(text, choices.Select(choice => choice.Word)));
    }

    /// <summary>[low, high], with low below high. An end may be .inf or -.inf.</summary>
    public static Interval Interval(this Setting setting)
    {
        if (!setting.IsList || setting.Items.Count != 2)
        {
            throw setting.Error(
                "Expected two numbers.",
                "Write [low, high], with a decimal point and not a decimal comma, as in [0.2, 0.9].");
        }

        static double End(Setting end) => end.Text() switch
        {
            ".inf" or "+.inf" => double.PositiveInfinity,
            "-.inf" => double.NegativeInfinity,
            _ => end.Number(),
        };

        var interval = new Interval(End(setting.Items[0]), End(setting.Items[1]));
        return interval.Low < interval.High
            ? interval
            : throw setting.Error(
                $"The ends of {interval} are crossed or equal.", "Write [low, high], with low below high.");
    }

    /// <summary>The index of the signal that this value names.</summary>
    public static int SignalIn(this Setting setting, IReadOnlyList<Signal> signals) =>
        IndexOf(setting, setting.Text(), signals);

    /// <summary>The index of the signal that this entry's key names.</summary>
    public static int KeyIn(this Setting entry, IReadOnlyList<Signal> signals) => IndexOf(entry, entry.Key, signals);

    /// <summary>
    /// One number for all signals, or a map by name. The result holds only what was written, by signal name.
    /// </summary>
    public static Dictionary<string, double> PerSignal(
        this Setting setting,
        IReadOnlyList<Signal> signals,
        double least = double.NegativeInfinity,
        double most = double.PositiveInfinity) => setting.IsMap
        ? setting.Entries.ToDictionary(entry => signals[entry.KeyIn(signals)].Name, entry => entry.Number(least, most))
        : signals.ToDictionary(signal => signal.Name, _ => setting.Number(least, most));

    private static int IndexOf(Setting setting, string name, IReadOnlyList<Signal> signals)
    {
        for (var i = 0; i < signals.Count; i++)
        {
            if (signals[i].Name == name)
            {
                return i;
            }
        }

        throw setting.Error(
            $"Unknown signal {Suggestion.Quote(name)}.", Suggestion.For(name, signals.Select(signal => signal.Name)));
    }
}
