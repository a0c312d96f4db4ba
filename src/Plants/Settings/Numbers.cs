using System.Globalization;

namespace ControlMesh.Plants.Settings;

/// <summary>Reads numbers the same way in every locale.</summary>
internal static class Numbers
{
    /// <exception cref="SetupException">The text is not a finite number.</exception>
    public static double Parse(string text)
    {
        // Word processors and papers print a minus sign that is not the keyboard's hyphen.
        var plain = text.Replace('\u2212', '-');
        if (TryParse(plain, out var value) && double.IsFinite(value))
        {
            return value;
        }

        throw plain.Contains(',', StringComparison.Ordinal) && TryParse(plain.Replace(',', '.'), out _)
            ? DecimalComma(plain)
            : new SetupException(
                $"{Suggestion.Quote(text)} is not a finite number.",
                "Write a number such as 0.5 or 1e-3, without a unit.");
    }

    public static SetupException DecimalComma(string text, string? place = null) =>
        new(
            $"{Suggestion.Quote(text)} has a decimal comma.",
            $"Write {Suggestion.Quote(text.Replace(',', '.'))}, with a decimal point and no thousands separator.",
            place);

    private static bool TryParse(string text, out double value) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out value);
}
