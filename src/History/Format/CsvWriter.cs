using System.Buffers;
using System.Globalization;
using System.Text;

namespace ControlMesh.History.Format;

/// <summary>
/// Gathers rows of CSV in memory, as UTF-8. Once its buffer has grown, numbers and plain text allocate nothing.
/// </summary>
internal sealed class CsvWriter
{
    /// <summary>The longest double, such as -1.7976931348623157E+308, has 24 characters.</summary>
    private const int MaxNumberBytes = 32;

    private readonly ArrayBufferWriter<byte> _buffer = new();
    private bool _rowHasCell;

    /// <summary>What has been written since the last <see cref="Clear"/>.</summary>
    public ReadOnlyMemory<byte> Written => _buffer.WrittenMemory;

    /// <summary>Adds a number that reads back exactly, or an empty cell for one that is not finite.</summary>
    public void Number(double value)
    {
        BeginCell();
        if (double.IsFinite(value))
        {
            value.TryFormat(_buffer.GetSpan(MaxNumberBytes), out var length, default, CultureInfo.InvariantCulture);
            _buffer.Advance(length);
        }
    }

    /// <summary>
    /// Adds a cell that stays text, also in a spreadsheet, which would run one that starts like a formula.
    /// </summary>
    public void Text(string text)
    {
        if (text is ['=' or '+' or '-' or '@' or '\t' or '\r', ..])
        {
            text = "'" + text;
        }

        if (text.AsSpan().ContainsAny(",\"\r\n"))
        {
            text = $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
        }

        BeginCell();
        Encoding.UTF8.GetBytes(text, _buffer);
    }

    /// <summary>Adds one cell with the names whose bits are set in the mask, separated by spaces.</summary>
    public void Names(string[] names, ulong mask) => Text(mask == 0 ? "" : JoinChosen(names, mask));

    /// <summary>
    /// Adds the two cells that say when a sample was: its date, and the seconds since the node's sample 0.
    /// </summary>
    public void DateAndTime(DateTimeOffset date, TimeSpan time)
    {
        Text(date.Iso());
        Number(time.TotalSeconds);
    }

    public void EndRow()
    {
        _buffer.Write("\n"u8);
        _rowHasCell = false;
    }

    /// <summary>Writes a whole row of column names.</summary>
    public void Header(IEnumerable<string> names)
    {
        foreach (var name in names)
        {
            Text(name);
        }

        EndRow();
    }

    /// <summary>Forgets the rows so far, and keeps their memory for the next ones.</summary>
    public void Clear() => _buffer.ResetWrittenCount();

    /// <summary>
    /// This is a method of its own because its closure is allocated on entry, which most rows can avoid.
    /// </summary>
    private static string JoinChosen(string[] names, ulong mask) =>
        string.Join(' ', names.Where((_, i) => ((mask >> i) & 1) == 1));

    private void BeginCell()
    {
        if (_rowHasCell)
        {
            _buffer.Write(","u8);
        }

        _rowHasCell = true;
    }
}
