using ControlMesh.Plants.Identification.Logs;
using MathNet.Numerics.Statistics;

namespace ControlMesh.Plants.Identification.Paths;

/// <summary>The readings of one output and the inputs that caused them: a whole log, or a small extract that is quick to search.</summary>
/// <param name="Times">Of the readings, in seconds from the start.</param>
/// <param name="Readings">The output.</param>
/// <param name="Inputs">Each input, less its value before the start.</param>
/// <param name="Log">The log that they come from.</param>
internal sealed record Experiment(double[] Times, double[] Readings, HeldInput[] Inputs, Log Log)
{
    /// <summary>Enough readings to choose a path's form, and few enough to try thousands of shapes in a second.</summary>
    public const int SearchRows = 4000;

    /// <summary>An input with up to this many changes has its responses read closely, so that thinning cannot miss them.</summary>
    private const int FewChanges = 200;

    /// <summary>Errors below this part of the readings' spread say nothing about the order of a plant.</summary>
    private const double NegligiblePart = 3e-4;

    public double Negligible { get; } = NegligiblePart * Readings.PopulationStandardDeviation();

    /// <summary>The time over which inputs were averaged; zero when they are exact.</summary>
    public double Blur { get; private init; }

    /// <summary>The indices of the inputs that change.</summary>
    public IEnumerable<int> Moving => Enumerable.Range(0, Inputs.Length).Where(input => Inputs[input].Times.Length > 0);

    /// <summary>About <paramref name="maxReadings"/> readings from some rows.</summary>
    /// <param name="log">The log.</param>
    /// <param name="output">The output's values.</param>
    /// <param name="before">The inputs before the log's first row.</param>
    /// <param name="rows">The rows.</param>
    /// <param name="maxReadings">The size of the extract.</param>
    public static Experiment Of(Log log, double[] output, double[] before, Range rows, int maxReadings)
    {
        var (first, count) = rows.GetOffsetAndLength(output.Length);
        var inputs = log.Inputs.Select((input, j) => HeldInput.Of(log.Times, input.Values, before[j], rows)).ToArray();
        var read = Enumerable.Range(first, count).Where(row => !double.IsNaN(output[row])).ToArray();
        var stride = (read.Length + maxReadings - 1) / maxReadings;
        if (stride > 1)
        {
            var close = inputs.Where(input => input.Times.Length <= FewChanges).SelectMany(input => input.Times)
                .SelectMany(time => Following(log.Times, time + log.Times[first], 2 * stride))
                .Where(row => row < first + count && !double.IsNaN(output[row]));
            read = [.. read.Where((_, index) => index % stride == 0).Union(close).Order()];
        }

        return new Experiment(
            Array.ConvertAll(read, row => log.Times[row] - log.Times[first]), Array.ConvertAll(read, row => output[row]), inputs, log);
    }

    /// <summary>The same with inputs that change too often for a quick simulation averaged.</summary>
    public Experiment Blurred()
    {
        static bool IsBusy(HeldInput input) => input.Times.Length > 2 * SearchRows;
        var width = Times[^1] / SearchRows;
        return Inputs.Any(IsBusy) ? this with
        {
            Inputs = Array.ConvertAll(Inputs, input => IsBusy(input) ? Averaged(input, width) : input),
            Blur = width
        } : this;
    }

    /// <summary>The stretch of so many rows in which the inputs move most, each of them counting alike.</summary>
    public static Range Liveliest(Log log, double[] output, int count)
    {
        double Activity(Range rows) => log.Inputs.Select(input => input.Values).Append(output)
            .Sum(values => new ArraySegment<double>(values, rows.Start.Value, count).Where(double.IsFinite)
            .Variance() is > 0 and var variance ? Math.Log(variance) : Math.Log(double.Epsilon));
        return Enumerable.Range(0, 2 * (output.Length / count) - 1).Select(half => (half * count / 2)..(half * count / 2 + count))
            .MaxBy(Activity);
    }

    /// <summary>The rows 0, 1, 2, 3, 4, 6, 9 … after a time.</summary>
    private static IEnumerable<int> Following(double[] times, double time, int within)
    {
        var row = Array.BinarySearch(times, time);
        for (var offset = 0; offset < within; offset += Math.Max(1, offset / 2))
        {
            yield return (row < 0 ? ~row : row) + offset;
        }
    }

    /// <summary>Merges changes that fall within one width, and keeps the input's integral.</summary>
    private static HeldInput Averaged(HeldInput input, double width)
    {
        var (times, levels) = (new List<double>(), new List<double>());
        for (int first = 0, next; first < input.Times.Length; first = next)
        {
            var area = 0.0;
            for (next = first + 1; next + 1 < input.Times.Length && input.Times[next + 1] - input.Times[first] <= width; next++)
            {
                area += (input.Levels[next] - input.Levels[first]) * (input.Times[next + 1] - input.Times[next]);
            }

            times.Add(input.Times[first]);
            levels.Add(input.Levels[first] + (area == 0 ? 0 : area / (input.Times[next] - input.Times[first])));
        }

        return new HeldInput([.. times], [.. levels]);
    }
}
