using System.Globalization;
using System.Text;
using ControlMesh.History.Format;
using ControlMesh.History.Results;
using ControlMesh.Supervision;

namespace ControlMesh.History.Queries;

/// <summary>Streams a range of a loop's samples in the columns of its results, behind a date. A column that an incarnation lacks is empty.</summary>
internal static class CsvExport
{
    private const int CharactersPerWrite = 32 << 10;

    /// <returns>The number of rows below the header.</returns>
    public static async Task<long> WriteAsync(SampleSource? source, string loop, long from, long to, Func<StringBuilder, Task> write)
    {
        var incarnations = source?.Incarnations(loop, before: to).FindAll(incarnation => source.Samples(incarnation, from, to).Any()) ?? [];
        var layouts = incarnations.Count > 0 ? incarnations : source?.Incarnations(loop).TakeLast(1).ToList() ?? [];
        string[] names = [.. layouts.SelectMany(incarnation => incarnation.Layout.Columns).Distinct()];
        var hasRelaxed = layouts.Exists(incarnation => incarnation.Layout.Relaxable.Length > 0);
        var text = new StringBuilder().AppendJoin(',', ["date", "time", .. names.Select(CsvColumns.Quoted), "controller", "mode"]);
        text.Append(hasRelaxed ? ",relaxed\n" : "\n");

        async Task FlushAsync()
        {
            await write(text).ConfigureAwait(false);
            text.Clear();
        }

        var rows = 0L;
        foreach (var incarnation in incarnations)
        {
            var places = Array.ConvertAll(names, name => Array.IndexOf(incarnation.Layout.Columns, name));
            foreach (var sample in source!.Samples(incarnation, from, to))
            {
                AppendRow(text, sample, incarnation.Layout, places, hasRelaxed);
                rows++;
                if (text.Length >= CharactersPerWrite)
                {
                    await FlushAsync().ConfigureAwait(false);
                }
            }
        }

        await FlushAsync().ConfigureAwait(false);
        return rows;
    }

    /// <summary>The file for a loop, named as results are. A history may come from anywhere, so its names cannot lead out of the folder.</summary>
    public static string PathIn(string folder, string loop, int part = 1) =>
        Path.Combine(folder, string.Join('_', loop.Split(Path.GetInvalidFileNameChars())) + (part == 1 ? ".csv" : $"+{part}.csv"));

    /// <summary>The first two cells of a row: the date, and the seconds since the node's sample 0.</summary>
    public static StringBuilder AppendWhen(this StringBuilder text, SampleHead head, LoopLayout layout) =>
        text.Append(Dates.FromStored(head.Date).Iso()).AppendCell(layout.TimeOf(head.Sample).TotalSeconds);

    /// <summary>A further cell. Numbers round-trip, and a bad or unknown one is empty.</summary>
    public static StringBuilder AppendCell(this StringBuilder text, double value) =>
        double.IsFinite(value) ? text.Append(CultureInfo.InvariantCulture, $",{value}") : text.Append(',');

    public static StringBuilder AppendCell(this StringBuilder text, string value) => text.Append(',').Append(CsvColumns.Quoted(value));

    private static void AppendRow(StringBuilder text, SampleCursor sample, LoopLayout layout, int[] places, bool hasRelaxed)
    {
        var head = sample.Head;
        text.AppendWhen(head, layout);
        foreach (var place in places)
        {
            text.AppendCell(place < 0 ? double.NaN : sample.Columns[place]);
        }

        text.AppendCell(layout.NameOf(head.ControlSource)).AppendCell(head.Mode.Word());
        if (hasRelaxed)
        {
            text.AppendCell(head.Relaxed == 0 ? "" : string.Join(' ', layout.Relaxable.Where((_, i) => ((head.Relaxed >> i) & 1) == 1)));
        }

        text.Append('\n');
    }
}
