using ControlMesh.Field;
using ControlMesh.Field.Modbus;
using ControlMesh.Plants;

namespace ControlMesh.Workbench.Checking;

/// <summary>
/// Notices a value that cannot be right, and finds a way to read the same registers that gives one that can.
/// </summary>
internal static class ReadingHint
{
    /// <summary>A working sensor may read this much of its span beyond either end.</summary>
    private const double Margin = 0.05;

    /// <summary>
    /// The sizes of float that instruments send. Misplaced bytes land in the exponent, and mostly give a size far
    /// outside.
    /// </summary>
    private static readonly Interval OrdinaryFloats = new(1e-9, 1e9);

    public static string? For(FieldPoint point, RawReading reading, Interval range)
    {
        if (reading.Quality is Quality.Missing or Quality.Stale || IsPlausible(point, reading.Raw, range))
        {
            return null;
        }

        var doubt = range.Contains(point.Scale(reading.Raw)) || !double.IsFinite(range.Width)
            ? "This is an unlikely value."
            : $"This is outside the range {range}.";
        var guesses = point is ModbusPoint registers && !registers.Table.IsBits
            ? Alternatives(registers)
                .Select(other => (other.Keys, Raw: other.Point.Decode(reading.Words.Span)))
                .Where(guess => IsPlausible(point, guess.Raw, range))
                .Select(
                    guess => FormattableString.Invariant($" With {guess.Keys} it would be {point.Scale(guess.Raw):G6}."))
            : [];
        return doubt + (guesses.FirstOrDefault() ?? " Check where the point is, and its format, gain and offset.");
    }

    private static bool IsPlausible(FieldPoint point, double raw, Interval range)
    {
        var slack = double.IsFinite(range.Width) ? Margin * range.Width : 0;
        var isOddFloat = point is ModbusPoint registers && registers.Format == RegisterFormat.Float32
            && raw != 0 && !OrdinaryFloats.Contains(Math.Abs(raw));
        return !isOddFloat
            && double.IsFinite(raw)
            && new Interval(range.Low - slack, range.High + slack).Contains(point.Scale(raw));
    }

    /// <summary>The usual mistakes, the most usual first.</summary>
    private static IEnumerable<(string Keys, ModbusPoint Point)> Alternatives(ModbusPoint point)
    {
        var words = $"word-order: {(point.LittleWords ? "big" : "little")}";
        var bytes = $"byte-order: {(point.LittleBytes ? "big" : "little")}";
        return
        [
            (words, point with { LittleWords = !point.LittleWords }),
            .. RegisterFormat.OfRegisters.Where(format => format.Registers == point.Count)
                .Select(format => ($"format: {format.Word}", point with { Format = format }))
                .Where(other => other.Item2.Format != RegisterFormat.Float32 && point.Format != RegisterFormat.Float32),
            (bytes, point with { LittleBytes = !point.LittleBytes }),
            ($"{words} and {bytes}", point with { LittleWords = !point.LittleWords, LittleBytes = !point.LittleBytes }),
        ];
    }
}
