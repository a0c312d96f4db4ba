namespace ControlMesh.Plants;

/// <summary>The values of several signals over successive samples, one row per sample. Past its end, the last row holds.</summary>
public readonly struct Series
{
    private readonly double[] _values;
    private readonly int _start;

    /// <summary>Wraps values stored by rows, without copying them.</summary>
    public Series(double[] values, int width)
    {
        _values = values;
        Width = width;
        Rows = width == 0 ? 1 : values.Length / width;
    }

    /// <summary>Wraps the rows that begin at an index of a longer array.</summary>
    internal Series(double[] values, int start, int width, int rows)
    {
        _values = values;
        _start = start;
        Width = width;
        Rows = rows;
    }

    /// <summary>The number of signals.</summary>
    public int Width { get; }

    /// <summary>The number of rows stored.</summary>
    public int Rows { get; }

    /// <summary>All stored values, by rows.</summary>
    public ReadOnlySpan<double> Values => _values.AsSpan(_start, Rows * Width);

    /// <summary>One row.</summary>
    public ReadOnlySpan<double> this[int row] => _values.AsSpan(IndexOf(row), Width);

    /// <summary>One signal in one row.</summary>
    public double this[int row, int signal] => _values[IndexOf(row) + signal];

    /// <summary>A series that always has these values.</summary>
    public static Series Constant(ReadOnlySpan<double> row) => new(row.ToArray(), row.Length);

    /// <summary>A new series with this row first and at most <paramref name="rows"/> rows: one step of a history, newest first.</summary>
    public Series Push(ReadOnlySpan<double> row, int rows)
    {
        var values = new double[Math.Min(rows, Rows + 1) * Width];
        row.CopyTo(values);
        _values.AsSpan(_start, values.Length - Width).CopyTo(values.AsSpan(Width));
        return new Series(values, Width);
    }

    /// <summary>The series without its first rows.</summary>
    public Series Skip(int rows) => rows == 0 ? this : new Series(_values, IndexOf(rows), Width, Math.Max(1, Rows - rows));

    /// <summary>Whether the first row is stored at this very place.</summary>
    internal bool StartsAt(double[] values, int start) => _values == values && _start == start;

    private int IndexOf(int row) => _start + (Math.Min(row, Rows - 1) * Width);
}
