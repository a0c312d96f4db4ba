namespace ControlMesh.Plants;

/// <summary>
/// Steps a history without copying it on every sample. Each new row is written just before the last one, and the
/// history is a window on the newest rows. When the ring is full, it goes on in a new block and not over the old one:
/// a late solver, or a user's controller, may still hold an earlier window, which must never change.
/// </summary>
/// <param name="maxRows">How many rows the history keeps.</param>
internal sealed class SeriesRing(int maxRows)
{
    /// <summary>A block takes at least this many new rows before the next is needed.</summary>
    private const int MinSpareRows = 16;

    private double[] _block = [];
    private int _start;

    /// <summary>Gives what <see cref="Series.Push"/> does. It is quick when the history is the one last returned.</summary>
    public Series Push(Series history, ReadOnlySpan<double> row)
    {
        var width = history.Width;
        if (width == 0)
        {
            return history;
        }

        var rows = Math.Min(maxRows, history.Rows + 1);
        if (_start < width || !history.StartsAt(_block, _start))
        {
            var kept = history.Values[..((rows - 1) * width)];
            _start = Math.Max(MinSpareRows, maxRows) * width;
            _block = new double[_start + kept.Length];
            kept.CopyTo(_block.AsSpan(_start));
        }

        _start -= width;
        row.CopyTo(_block.AsSpan(_start, width));
        return new Series(_block, _start, width, rows);
    }
}
