using System.Globalization;
using System.Text.RegularExpressions;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Plants.Identification.Logs;

/// <summary>Where the table is in a log, and how it is written, as found from the file's first lines.</summary>
internal sealed partial class LogLayout
{
    public const int LinesExamined = 400;
    public const int MaxColumns = 2000;

    /// <summary>In the order of preference: each may also stand inside the cells of a file that uses an earlier one.</summary>
    private const string Separators = "\t;|, ";

    private readonly string _path;
    private readonly List<string[]> _samples;

    /// <param name="path">The file, for messages.</param>
    /// <param name="lines">Its first lines.</param>
    /// <param name="wanted">Names that the user expects in the header, which tell it from titles and group names.</param>
    public LogLayout(string path, IReadOnlyList<string> lines, IReadOnlyList<string> wanted)
    {
        _path = path;
        (Separator, var rows) = Separators.Select(mark => (mark, Rows: lines.Select(line => LogRows.Split(line, mark)).ToList()))
            .MaxBy(split => split.Rows.Sum(Tidiness));
        _samples = rows.FindAll(IsData);
        if (_samples.Count == 0)
        {
            throw new SetupException(
                lines.All(string.IsNullOrWhiteSpace) ? "The file is empty." : $"There is no row of numbers in the first {LinesExamined} lines.",
                "Give a text file with one row per sample, its columns separated by commas, semicolons, tabs or spaces. Save a workbook as CSV.",
                path);
        }

        var width = _samples.Max(row => row.Length);
        if (width > MaxColumns)
        {
            throw new SetupException(
                $"The file has {width} columns, and the limit is {MaxColumns}.", "Export fewer, with one row per sample.", path);
        }

        Kinds = [.. Enumerable.Range(0, width).Select(UsualKind)];
        Width = Array.FindLastIndex(Kinds, kind => kind is CellKind.Number or CellKind.Stamp) + 1;

        var data = Enumerable.Range(0, rows.Count).FirstOrDefault(line => StartsData(rows, line), rows.FindIndex(IsData));
        var (header, names) = FindHeader(lines, rows.GetRange(0, data), wanted);
        var below = rows.FindIndex(header + 1, row => row.Any(cell => cell.Length > 0));
        var hasUnits = header >= 0 && below < data && IsUnits(rows[below]);
        LinesAbove = hasUnits ? below + 1 : header >= 0 ? header + 1 : data;
        NamedColumns = header >= 0 ? names.Length : int.MaxValue;
        Columns = [.. Enumerable.Range(0, Math.Max(width, names.Length))
            .Select(column => Describe(column, names, hasUnits ? rows[below] : []))];
    }

    public char Separator { get; }

    /// <summary>The lines before the rows of data.</summary>
    public int LinesAbove { get; }

    /// <summary>The cells in a row, up to the last that usually holds a value.</summary>
    public int Width { get; }

    /// <summary>The cells in the header; without one, there is no limit.</summary>
    public int NamedColumns { get; }

    /// <summary>What each column usually holds.</summary>
    public CellKind[] Kinds { get; }

    public ColumnName[] Columns { get; }

    /// <summary>The first cells of a column that hold something.</summary>
    public IEnumerable<string> Samples(int column) =>
        _samples.Select(row => row.ElementAtOrDefault(column) ?? "").Where(cell => LogCells.KindOf(cell) != CellKind.Missing);

    /// <summary>The unit that is typed beside a column's numbers, or empty.</summary>
    public string UnitInCells(int column) =>
        Samples(column).CountBy(LogCells.UnitOf).OrderByDescending(unit => unit.Value).FirstOrDefault().Key ?? "";

    /// <summary>The column with a name, with or without its unit and in any case, or else with a number from 1.</summary>
    public int Find(string wanted)
    {
        var best = Columns.Max(column => column.Likeness(wanted));
        var found = Enumerable.Range(0, Columns.Length).Where(column => best > 0 && Columns[column].Likeness(wanted) == best).ToList();
        if (found.Count > 0)
        {
            return found.Count == 1 ? found[0] : throw new SetupException(
                $"{Suggestion.Quote(wanted)} fits columns {string.Join(" and ", found.Select(column => column + 1))}.",
                    "Give the column by its number.", _path);
        }

        var digits = wanted.StartsWith("column", StringComparison.Ordinal) ? wanted["column".Length..] : wanted;
        return int.TryParse(digits, CultureInfo.InvariantCulture, out var number) && number >= 1 && number <= Columns.Length
            ? number - 1
            : throw new SetupException(
                $"There is no column {Suggestion.Quote(wanted)}.",
                NamedColumns == int.MaxValue
                    ? $"No header names every column, so give a number from 1 to {Width}."
                    : Suggestion.For(wanted, Columns.Select(column => column.Name).Where(name => name.Length > 0))
                        + " A column's number, from 1, also works.",
                _path);
    }

    /// <summary>The column as messages name it.</summary>
    public string Label(int column) =>
        Columns[column].Header.Length > 0 ? $"column {Suggestion.Quote(Columns[column].Header)}" : $"column {column + 1}";

    private static bool IsData(string[] row) => row.Where(LogCells.IsValue).Skip(1).Any();

    /// <summary>The wrong separator finds fewer rows of values, or leaves cells such as "5;22" in them.</summary>
    private static int Tidiness(string[] row) =>
        !IsData(row) ? 0 : row.Any(cell => cell.Any(char.IsDigit) && !cell.Any(char.IsLetter) && !LogCells.IsValue(cell)) ? 1 : 2;

    private static bool IsUnits(string[] row) =>
        !IsData(row) && 2 * row.Count(cell => Unit().IsMatch(cell)) > row.Count(cell => cell.Length > 0);

    private CellKind UsualKind(int column) => Samples(column).ToList() is var cells && cells.Count > Math.Min(1, _samples.Count - 1)
        ? cells.CountBy(cell => LogCells.KindOf(cell)).MaxBy(kind => kind.Value).Key
        : CellKind.Missing;

    /// <summary>Two rows in succession with no text among the values, since one alone may be a line of export details.</summary>
    private bool StartsData(List<string[]> rows, int line) =>
        IsData(rows[line]) && rows.Skip(line).Where(row => row.Any(cell => cell.Length > 0)).Take(2).All(row => IsData(row) && Words(row) == 0);

    private int Words(string[] row) =>
        row.Zip(Kinds).Count(cell => cell.Second is CellKind.Number or CellKind.Stamp && LogCells.KindOf(cell.First) == CellKind.Text);

    private (int Line, string[] Names) FindHeader(IReadOnlyList<string> lines, List<string[]> above, IReadOnlyList<string> wanted)
    {
        var values = Kinds.Count(kind => kind is CellKind.Number or CellKind.Stamp);
        var candidates =
            from line in Enumerable.Range(0, above.Count)
            let names = HeaderCells(lines[line])
            let parsed = Array.ConvertAll(names, ColumnName.Parse)
            let found = wanted.Count(name => parsed.Any(column => column.Likeness(name) > 0))
            let full = names.Length >= Width && 2 * Words(names) >= values
            where Words(names) > 0 && (full || found == wanted.Count)
            orderby found descending, IsUnits(names), line descending
            select (line, names);
        return candidates.FirstOrDefault((-1, []));
    }

    /// <summary>Between spaces, a header is split in whichever way gives each column one name.</summary>
    private string[] HeaderCells(string line)
    {
        line = CommentMark().Replace(line, "");
        var cells = LogRows.Split(line, Separator);
        if (Separator != ' ')
        {
            return cells;
        }

        var joined = Array.ConvertAll(LogRows.Split(SpaceBeforeUnit().Replace(line, "\u00A0"), ' '), cell => cell.Replace('\u00A0', ' '));
        string[][] ways = [joined, line.Split("  ", StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries), cells];
        var oneNameForDateAndClock = Kinds is [CellKind.Stamp, CellKind.Stamp, ..];
        return Array.Find(ways, way => way.Length >= Width && way.Length <= Kinds.Length)
            ?? (oneNameForDateAndClock && Array.Find(ways, way => way.Length == Kinds.Length - 1) is { } shorter ? ["", .. shorter] : []);
    }

    private ColumnName Describe(int column, string[] names, string[] units)
    {
        var name = ColumnName.Parse(names.ElementAtOrDefault(column) ?? "");
        var below = ColumnName.Parse((units.ElementAtOrDefault(column) ?? "").Trim('(', ')', '[', ']', '-')).Header;
        return name.Unit.Length > 0 ? name : name with { Unit = below.Length > 0 ? below : UnitInCells(column) };
    }

    [GeneratedRegex(
        @"^([(\[].*[)\]]|[-%KVAW]|°.|deg ?[CF]|[mµ]?s|secs?|seconds|min|h|m?bar|[kM]?Pa|psi|mA|mV|kW|[cm]?m|rpm|Hz|\S+/(s|min|h))$",
        RegexOptions.ExplicitCapture)]
    private static partial Regex Unit();

    [GeneratedRegex(@"^\s*(#+|% |//)\s*")]
    private static partial Regex CommentMark();

    [GeneratedRegex(@" +(?=[(\[])")]
    private static partial Regex SpaceBeforeUnit();
}
