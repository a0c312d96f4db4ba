using ControlMesh.Actors.Recording;
using ControlMesh.History.Format;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Design;

namespace ControlMesh.History.Results;

/// <summary>The columns of a loop's results, and how a sample fills them.</summary>
internal sealed class CsvColumns
{
    private readonly Column[] _numbers;

    /// <summary>The outputs' names, or none where no output has a soft limit to relax.</summary>
    private readonly string[] _relaxable = [];

    /// <param name="loop">The loop.</param>
    /// <param name="observeOnly">Whether to add what would have been written.</param>
    public CsvColumns(LoopDesign loop, bool observeOnly)
    {
        _numbers = [new Column("time", record => record.Time.TotalSeconds), .. Column.Of(loop, observeOnly)];
        Names = [.. _numbers.Select(column => column.Name), "controller", "mode"];
        var outputs = loop.Process.Outputs;
        if (outputs.Any(output => output.Limits is not null))
        {
            _relaxable = [.. outputs.Select(output => output.Name)];
            Names = [.. Names, "relaxed"];
        }
    }

    public IReadOnlyList<string> Names { get; }

    public void WriteRow(SampleRecord record, CsvWriter csv)
    {
        foreach (var (_, valueOf) in _numbers)
        {
            csv.Number(valueOf(record));
        }

        csv.Text(record.ControlSource);
        csv.Text(record.Mode.Word());
        if (_relaxable.Length > 0)
        {
            csv.Names(_relaxable, record.ServingAnswer?.RelaxedOutputs ?? 0);
        }

        csv.EndRow();
    }
}
