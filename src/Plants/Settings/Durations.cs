using System.Globalization;

namespace ControlMesh.Plants.Settings;

/// <summary>Reads and writes lengths of time such as "100ms" and "2.5 min".</summary>
internal static class Durations
{
    private static readonly TimeSpan Longest = TimeSpan.FromDays(3650);

    private static readonly (string Name, long Ticks)[] Units =
    [
        ("d", TimeSpan.TicksPerDay), ("h", TimeSpan.TicksPerHour), ("min", TimeSpan.TicksPerMinute),
        ("s", TimeSpan.TicksPerSecond), ("ms", TimeSpan.TicksPerMillisecond),
    ];

    /// <exception cref="SetupException">The text is not a length of time from zero to ten years.</exception>
    public static TimeSpan Parse(string text)
    {
        text = text.Trim();
        var split = text.Length;
        while (split > 0 && char.IsLetter(text[split - 1]))
        {
            split--;
        }

        var (digits, unit) = (text[..split].Trim(), text[split..]);
        if (digits.Length == 0)
        {
            throw new SetupException(
                $"{Suggestion.Quote(text)} is not a length of time.",
                "Write a number and a unit, such as 100ms or 2.5s.");
        }

        var number = Numbers.Parse(digits);
        if (unit.Length == 0)
        {
            return number == 0
                ? TimeSpan.Zero
                : throw new SetupException(
                    $"{Suggestion.Quote(text)} has no unit.", $"Add ms, s, min or h, as in {digits}s.");
        }

        var index = Array.FindIndex(Units, known => known.Name == unit);
        if (index < 0)
        {
            throw new SetupException($"{Suggestion.Quote(unit)} is not a unit of time.", "Use ms, s, min, h or d.");
        }

        var ticks = Math.Round(number * Units[index].Ticks);
        return ticks >= 0 && ticks <= Longest.Ticks
            ? TimeSpan.FromTicks((long)ticks)
            : throw new SetupException(
                $"{Suggestion.Quote(text)} is out of range.", "Give a time from 0s to ten years.");
    }

    /// <summary>Text that <see cref="Parse"/> reads back to the same value.</summary>
    public static string Format(TimeSpan time) => time > TimeSpan.Zero && time < TimeSpan.FromSeconds(1)
        ? time.TotalMilliseconds.ToString("0.####", CultureInfo.InvariantCulture) + "ms"
        : time.TotalSeconds.ToString("0.#######", CultureInfo.InvariantCulture) + "s";
}
