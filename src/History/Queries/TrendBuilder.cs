using ControlMesh.History.Format;
using ControlMesh.Supervision;

namespace ControlMesh.History.Queries;

/// <summary>
/// Downsamples a loop to the least and greatest value in each step. A chunk no longer than a step is not unpacked,
/// because its stored extremes are enough.
/// </summary>
internal sealed class TrendBuilder(long from, long to, int points)
{
    /// <summary>Samples that are more than this many periods apart have a gap between them.</summary>
    private const double GapPeriods = 1.5;

    private readonly long _step = Math.Max(1, (to - from + points - 1) / points);
    private readonly Step?[] _steps = new Step?[points];
    private readonly List<Gap> _gaps = [];
    private readonly ByteReader _reader = new();
    private string[] _names = [];
    private long? _lastDate;
    private long _lastGapStep = -1;

    public Trend Build(SampleSource? source, string loop, CancellationToken cancellation)
    {
        var incarnations = source?.Incarnations(loop, before: to) ?? [];
        _names = [.. incarnations.SelectMany(incarnation => incarnation.Layout.Columns).Distinct()];
        var used = new HashSet<int>();
        foreach (var incarnation in incarnations)
        {
            var places = Array.ConvertAll(incarnation.Layout.Columns, name => Array.IndexOf(_names, name));
            var before = _lastDate;
            foreach (var piece in source!.Pieces(incarnation, from, to))
            {
                cancellation.ThrowIfCancellationRequested();
                Add(source, incarnation, piece, places);
            }

            used.UnionWith(_lastDate == before ? [] : places);
        }

        Step[] steps = [.. _steps.OfType<Step>()];
        return new Trend(
            TimeSpan.FromTicks(_step * TimeSpan.TicksPerMicrosecond),
            [.. steps.Select(step => Dates.FromStored(step.Date))],
            [.. used.Order().Select(column => ColumnOf(steps, column))],
            [.. steps.Select(step => step.ControlSource)],
            [.. steps.Select(step => step.Mode)],
            [.. _gaps]);
    }

    private TrendColumn ColumnOf(Step[] steps, int column) =>
        new(_names[column], [.. steps.Select(step => step.Min[column])], [.. steps.Select(step => step.Max[column])]);

    private void Add(SampleSource source, Incarnation incarnation, Piece piece, int[] places)
    {
        var layout = incarnation.Layout;
        var isInRange = piece.FirstDate >= from && piece.LastDate < to;
        if (piece.Extremes is { } bytes && isInRange && piece.LastDate - piece.FirstDate <= _step)
        {
            var (min, max, controlSource, mode) = Extremes.Read(_reader.Open(bytes));
            StepOf(piece.FirstDate, piece.LastDate, layout).Add(places, min, max, layout, controlSource, mode);
            return;
        }

        foreach (var sample in source.Samples(incarnation, piece, from, to))
        {
            var head = sample.Head;
            var step = StepOf(head.Date, head.Date, layout);
            step.Add(places, sample.Columns, sample.Columns, layout, head.ControlSource, head.Mode);
        }
    }

    private Step StepOf(long firstDate, long lastDate, LoopLayout layout)
    {
        var index = (firstDate - from) / _step;
        if (_lastDate is { } last && firstDate - last > GapPeriods * layout.Period.TotalMicroseconds)
        {
            // Gaps within one step are joined, so that there are never more gaps than points.
            var gap = new Gap(Dates.FromStored(last), Dates.FromStored(firstDate));
            if (index == _lastGapStep)
            {
                _gaps[^1] = _gaps[^1] with { To = gap.To };
            }
            else
            {
                _gaps.Add(gap);
            }

            _lastGapStep = index;
        }

        _lastDate = lastDate;
        return _steps[index] ??= new Step(firstDate, _names.Length);
    }

    private sealed class Step(long date, int columns)
    {
        private int _sourceRank = -1;

        public long Date => date;

        public double[] Min { get; } = [.. Enumerable.Repeat(double.NaN, columns)];

        public double[] Max { get; } = [.. Enumerable.Repeat(double.NaN, columns)];

        public string ControlSource { get; private set; } = "";

        public Mode Mode { get; private set; }

        public void Add(
            int[] places,
            ReadOnlySpan<double> min,
            ReadOnlySpan<double> max,
            LoopLayout layout,
            byte controlSource,
            Mode mode)
        {
            if (min.Length != places.Length || max.Length != places.Length)
            {
                throw ByteReader.Damaged();
            }

            for (var i = 0; i < places.Length; i++)
            {
                var place = places[i];
                Min[place] = double.MinNumber(Min[place], min[i]);
                Max[place] = double.MaxNumber(Max[place], max[i]);
            }

            // A step shows the source furthest down the ladder, so that a short fallback stays visible.
            if (controlSource > _sourceRank)
            {
                _sourceRank = controlSource;
                ControlSource = layout.NameOf(controlSource);
            }

            Mode = Extremes.Worse(Mode, mode);
        }
    }
}
