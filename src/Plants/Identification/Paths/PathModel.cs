using ControlMesh.Numerics.Optimisation;
using ControlMesh.Plants.Identification.Logs;
using MathNet.Numerics.LinearAlgebra;

namespace ControlMesh.Plants.Identification.Paths;

/// <summary>The paths from every input of a log to every output, about an equilibrium.</summary>
internal sealed class PathModel : IFittedModel
{
    /// <summary>Inputs whose variance is explained by the others to more than this part cannot be told apart.</summary>
    private const double MaxAlike = 0.99;

    /// <summary>
    /// A validation starts from the mean of at most this many first readings, so that one reading's noise is not counted throughout.
    /// </summary>
    private const int FirstReadings = 10;

    private readonly OutputFit[] _fits;

    private PathModel(Log log, double[] before, List<(OutputFit Fit, PathVerdict[] Paths)> outputs)
    {
        Log = log;
        _fits = [.. outputs.Select(output => output.Fit)];
        var inputs = Changes(log, before);
        var doubts = InputDoubts(log, inputs);
        Paths = [.. outputs.SelectMany(output => output.Paths).Select(path => path with { InputDoubt = doubts[path.Index] })];
        Predictions = [.. log.Outputs.Zip(_fits, (output, fit) => new Prediction(output, fit.Simulate(inputs, log.Times)))];

        var shift = Balance();
        RestingInputs = [.. before.Select((value, input) => value + shift[input])];
        RestingOutputs = [.. _fits.Select(fit =>
            fit.Level + fit.Paths.Select((path, j) => path.Shape.Settles ? path.Lasting + path.Gain * shift[j] : 0).Sum())];
    }

    public Log Log { get; }

    /// <summary>By output, and then by input.</summary>
    public IReadOnlyList<PathVerdict> Paths { get; }

    public IReadOnlyList<Prediction> Predictions { get; }

    /// <summary>The inputs at the start, moved as little as it takes to hold integrating outputs still.</summary>
    public IReadOnlyList<double> RestingInputs { get; }

    /// <summary>Where the outputs rest at those inputs.</summary>
    public IReadOnlyList<double> RestingOutputs { get; }

    public IEnumerable<Finding> Findings => Paths.Select(path => path.Finding).OfType<Finding>().Concat(
        Log.Outputs.Where((_, i) => _fits[i].Start != Start.AtRest).Select(output => new Finding(
            $"{output.Name} is not at rest at the first row's inputs, so its start is fitted too. "
            + (Log.Inputs.Count > 1 ? "With several inputs that can hide a wrong path, so check the model with --validate. " : "")
            + $"If the plant rested at other inputs until the log began, give them, as in --initial-inputs {Log.Inputs[0].Name}=0.")
        { Output = output.Name }));

    /// <param name="log">The log.</param>
    /// <param name="initial">Inputs at which the plant rested before the first row, by their place; empty when that is not known.</param>
    /// <param name="progress">Told the part of the work that is done.</param>
    /// <param name="cancel">Ends the work.</param>
    /// <exception cref="SetupException">The log holds no step, or no response.</exception>
    public static PathModel Fit(
        Log log, IReadOnlyDictionary<int, double> initial, Action<double>? progress = null, CancellationToken cancel = default)
    {
        var before = log.InputsBefore(initial);
        if (log.Inputs.Zip(before).All(input => Array.TrueForAll(input.First.Values[..^1], value => value == input.Second)))
        {
            var levels = log.Inputs.Select(input => FormattableString.Invariant($"{input.Name} is {input.Values[0]}"));
            throw new SetupException(
                $"The step is not in the log: {string.Join(", ", levels)} throughout.",
                $"Give the value that it had before the first row, as in --initial-inputs {log.Inputs[0].Name}={(before[0] == 0 ? 1 : 0)}.",
                log.Path);
        }

        if (log.Outputs.FirstOrDefault(output => output.Span.Width == 0) is { } flat)
        {
            throw new SetupException(
                $"The output {flat.Name} never changes.", "Check the column and its sensor, or make a larger step.", log.Path);
        }

        var outputs = log.Outputs.Select((output, i) => new OutputFitter(log, output, before, initial.Count > 0, cancel)
            .Run(part => progress?.Invoke((i + part) / log.Outputs.Count))).ToList();
        var silent = outputs.FindIndex(output => output.Fit.Shapes.All(shape => shape.Form == PathForm.None));
        return silent < 0 ? new PathModel(log, before, outputs) : throw new SetupException(
            $"The model is undetermined: no response of {log.Outputs[silent].Name} to any input stands out from its noise.",
            "Check the columns, or make larger and longer steps. If the step came just before the first row, give --initial-inputs.",
            log.Path);
    }

    /// <summary>
    /// The model starts at rest at the first readings. Where the inputs before them are not given, they are either the first
    /// row's, or those at which the model rests at these readings, whichever fits better. Nothing else is fitted.
    /// </summary>
    public IReadOnlyList<Prediction> Predict(Log log, IReadOnlyDictionary<int, double> initial) =>
    [
        .. log.Outputs.Select((output, i) =>
        {
            var first = log.InputsBefore(initial);
            double[][] pasts = initial.Count > 0 ? [first] : [first, RestingAt(i, output.Readings.First(), first)];
            return pasts.Select(before => FromRest(_fits[i], log, output, before)).MinBy(prediction => prediction.Rmse)!;
        }),
    ];

    private static HeldInput[] Changes(Log log, double[] before) =>
        [.. log.Inputs.Select((input, j) => HeldInput.Of(log.Times, input.Values, before[j]))];

    private static Prediction FromRest(OutputFit fit, Log log, LogSignal output, double[] before)
    {
        var paths = Array.ConvertAll(fit.Paths, path => path with { Sizes = [path.Gain] });
        var change = new Prediction(output, (fit with { Level = 0, Paths = paths }).Simulate(Changes(log, before), log.Times));
        var level = change.Errors.Where(double.IsFinite).Take(Math.Clamp(log.Times.Length / 100, 1, FirstReadings)).Average();
        return new Prediction(output, Array.ConvertAll(change.Simulated, value => value + level));
    }

    private static string?[] InputDoubts(Log log, HeldInput[] inputs)
    {
        // With C the products of the inputs' changes, the part of input j that the others explain is 1 − 1/(Cⱼⱼ·C⁻¹ⱼⱼ).
        var columns = log.Inputs.Zip(inputs, (input, held) =>
        {
            var before = input.Values[0] - (held.Times is [0, ..] ? held.Levels[0] : 0);
            return Array.ConvertAll(input.Values, value => value - before);
        }).ToList();
        var products = LeastSquares.Gram(columns);
        var inverse = LeastSquares.Invert(products);
        return
        [
            .. log.Inputs.Select((input, j) =>
                inputs[j].Times.Length == 0
                    ? $"{input.Name} never changes, so the path is left out. If it changed just before the log, give --initial-inputs."
                : products[j, j] * inverse[j,
                    j] > 1 / (1 - MaxAlike) ? $"{input.Name} moves only together with other inputs. Step one at a time."
                : null),
        ];
    }

    /// <summary>The least change of the inputs that cancels the drift of every integrating output.</summary>
    private Vector<double> Balance()
    {
        var rates = Matrix<double>.Build.Dense(_fits.Length, Log.Inputs.Count, (i, j) =>
            _fits[i].Paths[j] is { Shape.Integrates: true } path ? path.Gain : 0);
        var drifts = Vector<double>.Build.Dense(_fits.Length, i =>
            _fits[i].Paths.Where(path => path.Shape.Integrates).Sum(path => path.Lasting));
        return -rates.Transpose() * LeastSquares.Invert(rates * rates.Transpose()) * drifts;
    }

    /// <summary>Inputs at which an output rests at a reading: the given ones, with that of its strongest path changed.</summary>
    private double[] RestingAt(int output, double reading, double[] inputs)
    {
        var paths = _fits[output].Paths;
        var resting = inputs.Select((value, j) => paths[j].Shape.Integrates ? RestingInputs[j] : value).ToArray();
        if (!paths.Any(path => path.Shape.Integrates))
        {
            var strongest = paths.Index()
                .MaxBy(path => Math.Abs(path.Item.Gain) * Log.Inputs[path.Index].Span.Width + (path.Item.Gain == 0 ? -1 : 0)).Index;
            var steady = RestingOutputs[output] + paths.Select((path, j) => path.Gain * (inputs[j] - RestingInputs[j])).Sum();
            resting[strongest] += (reading - steady) / paths[strongest].Gain;
        }

        return resting;
    }
}
