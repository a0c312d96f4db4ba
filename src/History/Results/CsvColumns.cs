using System.Buffers;
using System.Globalization;
using System.Text;
using ControlMesh.Actors.Recording;
using ControlMesh.History.Format;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Design;

namespace ControlMesh.History.Results;

/// <summary>The columns of a loop's results, and how a sample fills them.</summary>
internal sealed class CsvColumns
{
    private readonly Column[] _numbers;
    private readonly string[] _limited;

    /// <param name="loop">The loop.</param>
    /// <param name="observeOnly">Whether to add what would have been written.</param>
    public CsvColumns(LoopDesign loop, bool observeOnly)
    {
        var process = loop.Process;
        _numbers = [new Column("time", record => record.Time.TotalSeconds), .. Column.Of(loop, observeOnly)];
        _limited = process.Outputs.Any(output => output.Limits is not null) ? [.. process.Outputs.Select(output => output.Name)] : [];
        Header = string.Join(',', _numbers.Select(column => Quoted(column.Name))) + ",controller,mode" + (_limited.Length > 0 ? ",relaxed" : "") + "\n";
    }

    public string Header { get; }

    /// <summary>A cell that stays text, also in a spreadsheet, which would run one that starts like a formula.</summary>
    public static string Quoted(string text)
    {
        var inert = text is ['=' or '+' or '-' or '@' or '\t' or '\r', ..] ? "'" + text : text;
        return inert.AsSpan().ContainsAny(",\"\r\n") ? $"\"{inert.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : inert;
    }

    /// <summary>Writes one row. Numbers round-trip, and a bad or unknown one is an empty cell.</summary>
    public void WriteRow(SampleRecord record, IBufferWriter<byte> output)
    {
        foreach (var (_, valueOf) in _numbers)
        {
            var (value, cell, length) = (valueOf(record), 32, 0);
            var span = output.GetSpan(cell);
            _ = double.IsFinite(value) && value.TryFormat(span, out length, default, CultureInfo.InvariantCulture);
            span[length] = (byte)',';
            output.Advance(length + 1);
        }

        Encoding.UTF8.GetBytes(record.ControlSource, output);
        output.Write(","u8);
        Encoding.UTF8.GetBytes(record.Mode.Word(), output);
        if (_limited.Length > 0)
        {
            output.Write(","u8);
            if (record.ServingAnswer?.RelaxedOutputs is > 0 and var relaxed)
            {
                Encoding.UTF8.GetBytes(Quoted(string.Join(' ', _limited.Where((_, i) => ((relaxed >> i) & 1) == 1))), output);
            }
        }

        output.Write("\n"u8);
    }
}
