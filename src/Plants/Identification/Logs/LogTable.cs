namespace ControlMesh.Plants.Identification.Logs;

/// <summary>Turns the rows below a log's header into signals over time.</summary>
internal sealed class LogTable
{
    /// <summary>Fewer readings than this cannot determine even a gain, a lag and a dead time.</summary>
    private const int FewestReadings = 8;

    private readonly string _path;
    private readonly LogLayout _layout;
    private readonly LogOptions _options;
    private readonly List<string> _notes = [];
    private readonly List<int> _lines = [];
    private readonly NumberColumn[] _signals;
    private readonly TimeColumn _time;

    public LogTable(string path, LogLayout layout, LogOptions options)
    {
        (_path, _layout, _options) = (path, layout, options);
        var columns = options.Inputs.Concat(options.Outputs).Select(layout.Find).ToList();
        if (columns.CountBy(column => column).Where(use => use.Value > 1).Select(use => use.Key).FirstOrDefault(-1) is >= 0 and var twice)
        {
            throw new SetupException($"The {layout.Label(twice)} is named twice.", "Name each column once, as an input or as an output.", path);
        }

        _signals = [.. columns.Select(column => new NumberColumn(path, layout, column))];
        _time = new TimeColumn(path, layout, options, columns, _notes);
    }

    public Log Read(LogRows rows)
    {
        Collect(rows);
        RequireReadings(_lines.Count, "rows of data");
        var marks = _signals.Append(_time.Numbers).SelectMany(column => column?.DecimalMarks.AsEnumerable() ?? []).ToHashSet();
        var line = new Timeline(_path, _time.Finish(marks), _lines, _options.Window, _notes);
        RequireReadings(line.Times.Length, "rows between --from and --to");

        var names = new HashSet<string>();
        var signals = new List<LogSignal>();
        foreach (var (index, column) in _signals.Index())
        {
            var values = line.Arrange(column.Finish(_options.DecimalMark, marks, _notes));
            var isInput = index < _options.Inputs.Count;
            var header = _layout.Columns[column.Column];
            var name = header.SignalName(column.Column);
            while (!names.Add(name))
            {
                name += $"_{column.Column + 1}";
            }

            var kept = line.Cut(isInput ? HoldOverGaps(values) : values);
            RequireReadings(kept.Count(double.IsFinite), $"values in {_layout.Label(column.Column)}");
            signals.Add(new LogSignal(name, header.Unit, header.Header.Length > 0 ? header.Header : $"{column.Column + 1}", kept));
        }

        return new Log(_path, line.Times, signals[.._options.Inputs.Count], signals[_options.Inputs.Count..], _notes);
    }

    /// <summary>An input keeps its last value over empty cells, and had its first value before that.</summary>
    private static double[] HoldOverGaps(double[] values)
    {
        var held = values.First(double.IsFinite);
        for (var row = 0; row < values.Length; row++)
        {
            values[row] = held = double.IsFinite(values[row]) ? values[row] : held;
        }

        return values;
    }

    private void Collect(LogRows rows)
    {
        var (skipped, firstSkipped) = (0, 0);
        while (rows.Next())
        {
            Check(rows);
            if (IsSample(rows) && _time.TryAdd(rows))
            {
                _lines.Add(rows.Line);
                foreach (var signal in _signals)
                {
                    signal.Add(rows[signal.Column], rows.Line);
                }
            }
            else
            {
                firstSkipped = skipped++ == 0 ? rows.Line : firstSkipped;
            }
        }

        if (skipped > _lines.Count)
        {
            throw new SetupException(
                "This row has no time that can be read, and nor do most others.",
                "Name the time column with --time, or give the time between rows with --period.",
                $"{_path}:{firstSkipped}");
        }

        if (skipped > 0)
        {
            _notes.Add($"Rows that are not samples, or have no readable time, are left out: {skipped}, first on line {firstSkipped}.");
        }
    }

    private void Check(LogRows row)
    {
        SetupException Error(string cause, string remedy) => new(cause, remedy, $"{_path}:{row.Line}");
        if (_lines.Count == LogReader.MaxRows)
        {
            throw Error($"The log has more than the limit of {LogReader.MaxRows} rows.", "Export only the test, or every tenth row.");
        }

        if (row.HasStrayQuote)
        {
            throw Error("A quote (\") on this line is not closed.", "Remove it, or put the whole cell in quotes and double it.");
        }

        for (var column = _layout.NamedColumns; column < row.Count; column++)
        {
            if (LogCells.KindOf(row[column]) == CellKind.Number && _layout.Kinds.ElementAtOrDefault(_layout.NamedColumns - 1) != CellKind.Text)
            {
                throw Error(
                    $"This row has {row.Count} cells, but the header has {_layout.NamedColumns}.",
                    "Give every column a name. If the numbers have decimal commas, save the file with semicolons or tabs between its columns.");
            }
        }
    }

    /// <summary>
    /// Leaves out remarks, repeated headers and totals, and rows between spaces in which it is unknown which cell is missing.
    /// </summary>
    private bool IsSample(LogRows row)
    {
        if (_layout.Separator == ' ' && row.Count < _layout.Width)
        {
            return false;
        }

        if (_options.Period is null)
        {
            return true;
        }

        var words = LogCells.KindOf(row[0]) == CellKind.Text && _layout.Kinds[0] != CellKind.Text;
        return !words || (!LogCells.Summary().IsMatch(row[0]) && _signals.Any(signal => NumberColumn.IsReadable(row[signal.Column])));
    }

    private void RequireReadings(int count, string what)
    {
        if (count < FewestReadings)
        {
            throw new SetupException($"There are {count} {what}, and a fit needs at least {FewestReadings}.", "Give a longer log.", _path);
        }
    }
}
