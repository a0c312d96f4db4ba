using ControlMesh.History.Format;
using ControlMesh.Supervision;

namespace ControlMesh.History.Queries;

/// <summary>
/// Streams a range of a loop's samples in the columns of its results, behind a date. A column that an incarnation lacks
/// is empty.
/// </summary>
internal static class CsvExport
{
    private const int BytesPerWrite = 32 << 10;

    /// <summary>
    /// Hands the file to <paramref name="write"/> in parts. Each is whole rows, and is reused afterwards.
    /// </summary>
    /// <returns>The number of rows below the header.</returns>
    public static async Task<long> WriteAsync(
        SampleSource? source, string loop, long from, long to, Func<ReadOnlyMemory<byte>, Task> write)
    {
        var incarnations = source?.Incarnations(loop, before: to)
            .FindAll(incarnation => source.Samples(incarnation, from, to).Any()) ?? [];

        // A range without samples still gets a header, which is that of the newest incarnation.
        var described = incarnations.Count > 0 ? incarnations : source?.Incarnations(loop).TakeLast(1).ToList() ?? [];
        string[] names = [.. described.SelectMany(incarnation => incarnation.Layout.Columns).Distinct()];
        var hasRelaxed = described.Exists(incarnation => incarnation.Layout.Relaxable.Length > 0);
        string[] header = ["date", "time", .. names, "controller", "mode"];
        var csv = new CsvWriter();
        csv.Header(hasRelaxed ? [.. header, "relaxed"] : header);

        var rows = 0L;
        foreach (var incarnation in incarnations)
        {
            var places = Array.ConvertAll(names, name => Array.IndexOf(incarnation.Layout.Columns, name));
            foreach (var sample in source!.Samples(incarnation, from, to))
            {
                WriteRow(csv, sample, incarnation.Layout, places, hasRelaxed);
                rows++;
                if (csv.Written.Length >= BytesPerWrite)
                {
                    await write(csv.Written).ConfigureAwait(false);
                    csv.Clear();
                }
            }
        }

        await write(csv.Written).ConfigureAwait(false);
        return rows;
    }

    private static void WriteRow(CsvWriter csv, SampleCursor sample, LoopLayout layout, int[] places, bool hasRelaxed)
    {
        var head = sample.Head;
        csv.DateAndTime(Dates.FromStored(head.Date), layout.TimeOf(head.Sample));
        foreach (var place in places)
        {
            csv.Number(place < 0 ? double.NaN : sample.Columns[place]);
        }

        csv.Text(layout.NameOf(head.ControlSource));
        csv.Text(head.Mode.Word());
        if (hasRelaxed)
        {
            csv.Names(layout.Relaxable, head.Relaxed);
        }

        csv.EndRow();
    }
}
