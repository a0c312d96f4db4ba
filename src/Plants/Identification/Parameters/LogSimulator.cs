using ControlMesh.Plants.Identification.Logs;
using ControlMesh.Plants.Identification.Paths;
using ControlMesh.Plants.Models;

namespace ControlMesh.Plants.Identification.Parameters;

/// <summary>
/// Drives a model with a log's inputs. It runs on even steps, with the inputs averaged over each and the outputs interpolated.
/// </summary>
internal sealed class LogSimulator
{
    /// <summary>A fit runs the model hundreds of times, so a longer log gets longer steps.</summary>
    public const int MaxSteps = 20_000;

    private readonly Log _log;
    private readonly int _steps;
    private readonly int[] _outputs;

    /// <summary>Each input and disturbance of the model: its value before the log, and then over each step.</summary>
    private readonly double[][] _sources;

    /// <param name="model">The model.</param>
    /// <param name="log">A log whose signals have the model's names.</param>
    /// <param name="initial">The inputs before the first row, where they are known, by their place in the log.</param>
    public LogSimulator(ProcessModel model, Log log, IReadOnlyDictionary<int, double> initial)
    {
        _log = log;
        _steps = (int)Math.Clamp(Math.Round(log.Duration / log.Interval), 1, MaxSteps);
        _outputs = [.. log.Outputs.Select(output => IndexOf(model.Outputs, output.Name))];

        Dictionary<string, double>[] tries =
        [
            log.Outputs.ToDictionary(output => output.Name, output => output.Readings.First()),
            log.Inputs.ToDictionary(input => input.Name, input => input.Values[0]),
            [],
        ];
        var rest = tries.Select(named => Rest(model, named)).FirstOrDefault(point => point is not null);
        var before = log.InputsBefore(initial);
        _sources =
        [
            .. model.Inputs.Concat(model.Disturbances).Select((source, j) =>
                log.Inputs.ToList().FindIndex(input => input.Name == source.Name) is >= 0 and var column
                    ? [before[column], .. Averaged(log.Inputs[column].Values)]
                    : Enumerable.Repeat(rest?.Disturbances[j - model.Inputs.Count] ?? 0, _steps + 1).ToArray()),
        ];

        var first = Array.ConvertAll(_sources, source => source[0]);
        Start = new OperatingPoint(
            [.. model.States.Select((state, i) => tries[0].GetValueOrDefault(state.Name, rest?.State[i] ?? state.Range.Clamp(1)))],
            [.. first[..model.Inputs.Count]],
            [.. first[model.Inputs.Count..]],
            [.. model.Outputs.Select(output => tries[0].GetValueOrDefault(output.Name))]);
    }

    /// <summary>A first guess: the states that are read have their first readings, and the others are at rest.</summary>
    public OperatingPoint Start { get; }

    /// <summary>In seconds.</summary>
    public double Step => _log.Duration / _steps;

    /// <summary>The equilibrium with the named values, or null when there is none.</summary>
    public static OperatingPoint? Rest(ProcessModel model, IReadOnlyDictionary<string, double> named)
    {
        try
        {
            return model.FindOperatingPoint(named);
        }
        catch (SetupException)
        {
            return null;
        }
    }

    /// <summary>Each of the log's outputs at some rows; NaN from where the model fails.</summary>
    /// <exception cref="SetupException">The model cannot be sampled at this step.</exception>
    public double[][] Run(ProcessModel model, ReadOnlySpan<double> state, int[] rows)
    {
        // A model that samples to a linear one takes its point for an equilibrium, which the start is not.
        var period = TimeSpan.FromSeconds(Step);
        var sampled = model.Sample(period, Start);
        sampled = sampled is LinearModel ? model.Sample(period, model.FindOperatingPoint(new Dictionary<string, double>())) : sampled;

        var (x, next, w) = (new double[sampled.StateCount], new double[sampled.StateCount], new double[sampled.Taps.Length]);
        var width = sampled.OutputCount;
        var y = new double[(_steps + 1) * width];
        Array.Fill(y, double.NaN);
        state.CopyTo(x);
        for (var k = 0; k <= _steps && Array.TrueForAll(x, double.IsFinite); k++)
        {
            sampled.Output(x, y.AsSpan(k * width, width));
            for (var i = 0; i < w.Length; i++)
            {
                w[i] = _sources[sampled.Taps[i].Source][Math.Clamp(k + 1 - sampled.Taps[i].Lag, 0, _steps)];
            }

            sampled.Step(x, w, next);
            (x, next) = (next, x);
        }

        return Array.ConvertAll(_outputs, output => Array.ConvertAll(rows, row =>
        {
            var k = Math.Min((int)(_log.Times[row] / Step), _steps - 1);
            return double.Lerp(y[k * width + output], y[(k + 1) * width + output], _log.Times[row] / Step - k);
        }));
    }

    private static int IndexOf(IReadOnlyList<Signal> signals, string name) => signals.ToList().FindIndex(signal => signal.Name == name);

    /// <summary>The mean over a step is the rise of the input's integral.</summary>
    private IEnumerable<double> Averaged(double[] values)
    {
        double[] edges = [.. Enumerable.Range(0, _steps + 1).Select(k => k * Step)];
        var area = PathResponse.Of(new PathShape(PathForm.Integrating), HeldInput.Of(_log.Times, values, 0), edges);
        return Enumerable.Range(0, _steps).Select(k => (area[k + 1] - area[k]) / Step);
    }
}
