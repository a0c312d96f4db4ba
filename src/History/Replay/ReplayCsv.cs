using System.Text;
using ControlMesh.History.Format;
using ControlMesh.History.Queries;
using ControlMesh.History.Results;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Writing;

namespace ControlMesh.History.Replay;

/// <summary>One incarnation's replay, sample by sample: each input as recorded, as replayed, and as each rung proposed it.</summary>
internal sealed class ReplayCsv : IDisposable
{
    private readonly StreamWriter _file;
    private readonly StringBuilder _row = new();

    public ReplayCsv(string path, LoopDesign design)
    {
        var columns = design.Process.Inputs.SelectMany(input =>
            design.Rungs.Select(rung => $"{input.Name}.proposed.{rung.Name}").Prepend($"{input.Name}.replayed").Prepend(input.Name));
        _file = new StreamWriter(path);
        _file.Write($"date,time,{string.Join(',', columns.Select(CsvColumns.Quoted))},controller,controller.replayed\n");
    }

    public void Write(StoredSample sample, LoopLayout layout, LoopReplay replay, Actuation actuation)
    {
        _row.Clear().AppendWhen(sample.Head, layout);
        for (var i = 0; i < replay.Design.Process.Inputs.Count; i++)
        {
            _row.AppendCell(LoopVerdict.ValuesOf(sample)?[i] ?? double.NaN).AppendCell(LoopVerdict.ValuesOf(actuation)?[i] ?? double.NaN);
            foreach (var rung in replay.Rungs)
            {
                _row.AppendCell(rung.Proposal?[i] ?? double.NaN);
            }
        }

        _file.Write(_row.AppendCell(layout.NameOf(sample.Head.ControlSource)).AppendCell(actuation.Decision.ControlSource).Append('\n'));
    }

    public void Dispose() => _file.Dispose();
}
