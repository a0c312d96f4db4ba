using System.Text;
using ControlMesh.History.Format;
using ControlMesh.History.Results;
using ControlMesh.Mesh.Tests.Supervision;

namespace ControlMesh.Mesh.Tests.History;

public class CsvWriterTests
{
    private readonly CsvWriter _csv = new();

    private string Text => Encoding.UTF8.GetString(_csv.Written.Span);

    [Theory]
    [InlineData("niveå", "niveå")]
    [InlineData("a,b", "\"a,b\"")]
    [InlineData("2\" pipe", "\"2\"\" pipe\"")]
    [InlineData("two\nlines", "\"two\nlines\"")]
    [InlineData("=1+1", "'=1+1")]
    [InlineData("-a,b", "\"'-a,b\"")]
    public void Text_stays_one_cell_of_text(string text, string cell)
    {
        _csv.Header([text, "next"]);

        Assert.Equal($"{cell},next\n", Text);
    }

    [Fact]
    public void Numbers_are_exact_and_a_bad_one_is_an_empty_cell()
    {
        Array.ForEach([double.NaN, 0.1 + 0.2, double.MinValue, double.PositiveInfinity], _csv.Number);
        _csv.EndRow();
        _csv.Names(["a", "b", "c"], 0b101);

        Assert.Equal(",0.30000000000000004,-1.7976931348623157E+308,\na c", Text);
    }

    [Fact]
    public void A_row_of_results_allocates_nothing()
    {
        var record = Heater.Run(signals: "temperature: {limits: [0, 60]}", seconds: 3)[^1];
        var columns = new CsvColumns(record.Loop.Design, observeOnly: false);
        columns.WriteRow(record, _csv);
        _csv.Clear();

        var before = GC.GetAllocatedBytesForCurrentThread();
        columns.WriteRow(record, _csv);

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.Equal(columns.Names.Count, Text.Split(',').Length);
    }
}
