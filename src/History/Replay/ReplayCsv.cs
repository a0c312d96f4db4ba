using ControlMesh.History.Format;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Writing;

namespace ControlMesh.History.Replay;

/// <summary>
/// One incarnation's replay, sample by sample: each input as recorded, as replayed, and as each rung proposed it.
/// </summary>
internal sealed class ReplayCsv : IDisposable
{
    private readonly FileStream _file;
    private readonly CsvWriter _csv = new();

    public ReplayCsv(string path, LoopDesign design)
    {
        string[] ColumnsOf(string input) =>
            [input, $"{input}.replayed", .. design.Rungs.Select(rung => $"{input}.proposed.{rung.Name}")];

        var columns = design.Process.Inputs.SelectMany(input => ColumnsOf(input.Name));
        _file = new FileStream(path, FileMode.Create, FileAccess.Write, FileShare.Read);
        _csv.Header(["date", "time", .. columns, "controller", "controller.replayed"]);
        MoveToFile();
    }

    public void Write(StoredSample sample, LoopLayout layout, LoopReplay replay, Actuation actuation)
    {
        _csv.DateAndTime(Dates.FromStored(sample.Head.Date), layout.TimeOf(sample.Head.Sample));
        for (var i = 0; i < replay.Design.Process.Inputs.Count; i++)
        {
            _csv.Number(LoopVerdict.ValuesOf(sample)?[i] ?? double.NaN);
            _csv.Number(LoopVerdict.ValuesOf(actuation)?[i] ?? double.NaN);
            foreach (var rung in replay.Rungs)
            {
                _csv.Number(rung.Proposal?[i] ?? double.NaN);
            }
        }

        _csv.Text(layout.NameOf(sample.Head.ControlSource));
        _csv.Text(actuation.Decision.ControlSource);
        _csv.EndRow();
        MoveToFile();
    }

    public void Dispose() => _file.Dispose();

    private void MoveToFile()
    {
        _file.Write(_csv.Written.Span);
        _csv.Clear();
    }
}
