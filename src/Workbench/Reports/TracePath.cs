namespace ControlMesh.Workbench.Reports;

/// <summary>One series of a <see cref="LinePlot"/>.</summary>
internal sealed record Trace(
    string Name, IReadOnlyList<double> Xs, IReadOnlyList<double> Ys, bool Held, bool Dashed, int Colour);

/// <summary>
/// Turns a series into an SVG path. Of the points in one pixel column only the first, lowest, highest and last are
/// kept, which draws the same picture as all of them (Jugel and others, 2014), so a one-sample spike in a million rows
/// still shows.
/// </summary>
internal static class TracePath
{
    public static Markup Of(Trace trace, PlotFrame frame)
    {
        var path = new Markup();
        var pen = double.NaN;
        foreach (var row in RowsToDraw(trace, frame))
        {
            var x = frame.X(trace.Xs[row]);
            var y = frame.Y(trace.Ys[row]);
            var lifted = double.IsNaN(pen);
            if (trace.Held && !lifted && !double.IsNaN(x))
            {
                path.Add($"H{x}");
            }

            if (!double.IsNaN(x + y))
            {
                // The stroke of no length shows a point between two gaps as a dot.
                path.Add((lifted, trace.Held) switch
                {
                    (true, _) => (FormattableString)$"M{x} {y}h0",
                    (false, true) => (FormattableString)$"V{y}",
                    (false, false) => (FormattableString)$"L{x} {y}",
                });
            }

            pen = x + y;
        }

        return path;
    }

    /// <summary>A column that ends in a gap also gives the row where that gap starts.</summary>
    private static IEnumerable<int> RowsToDraw(Trace trace, PlotFrame frame)
    {
        var count = Math.Min(trace.Xs.Count, trace.Ys.Count);
        for (var row = 0; row < count;)
        {
            var column = Math.Floor(frame.X(trace.Xs[row]));
            var start = row;
            var first = -1;
            var lowest = -1;
            var highest = -1;
            var last = -1;
            for (; row < count && Math.Floor(frame.X(trace.Xs[row])).Equals(column); row++)
            {
                if (!double.IsNaN(frame.Y(trace.Ys[row])))
                {
                    first = first < 0 ? row : first;
                    last = row;
                    lowest = lowest < 0 || trace.Ys[row] < trace.Ys[lowest] ? row : lowest;
                    highest = highest < 0 || trace.Ys[row] > trace.Ys[highest] ? row : highest;
                }
            }

            int[] kept = first < 0
                ? [start]
                : [first, Math.Min(lowest, highest), Math.Max(lowest, highest), last, Math.Min(last + 1, row - 1)];
            foreach (var index in kept.Distinct())
            {
                yield return index;
            }
        }
    }
}
