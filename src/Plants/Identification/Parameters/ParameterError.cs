using ControlMesh.Numerics.Optimisation;
using ControlMesh.Plants.Identification.Logs;
using ControlMesh.Plants.Models;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace ControlMesh.Plants.Identification.Parameters;

/// <summary>
/// The error of a free-run simulation, as a function of some parameters and of the first state. A parameter p is searched as
/// z = asinh(p/s), with s a hundredth of its first guess: that is a logarithm over the decades that matter, and can still pass zero.
/// </summary>
internal sealed class ParameterError : ILeastSquaresProblem
{
    /// <summary>The step of a central difference: well above the integrator's tolerance, and with an error of its own near 1e-7.</summary>
    private const double Nudge = 1e-3;

    /// <summary>How far z may move from its first guess: a factor of some ten million.</summary>
    private const double Reach = 16;

    /// <summary>Errors below this part of an output's spread are the integrator's, and not the plant's.</summary>
    private const double Negligible = 1e-4;

    /// <summary>
    /// A parameter whose variance the others inflate this much has no effect of its own, beyond the error of the differences.
    /// </summary>
    private const double MaxInflation = 1e8;

    private readonly ProcessModel _model;
    private readonly Log _log;
    private readonly IReadOnlyList<string> _names;
    private readonly LogSimulator _simulator;
    private readonly CancellationToken _cancel;
    private readonly double[] _scales;
    private readonly int[] _rows;

    /// <summary>What each output's errors are divided by, so that outputs in different units count alike.</summary>
    private double[] _spreads;

    public ParameterError(
        ProcessModel model, IReadOnlyList<string> names, Log log, IReadOnlyDictionary<int, double> initial, CancellationToken cancel)
    {
        (_model, _names, _log, _cancel) = (model, names, log, cancel);
        _simulator = new LogSimulator(model, log, initial);
        var stride = (log.Times.Length + LogSimulator.MaxSteps - 1) / LogSimulator.MaxSteps;
        _rows = [.. Enumerable.Range(0, log.Times.Length).Where(row => log.Outputs.Any(output => !double.IsNaN(output.Values[row])))
            .Chunk(stride).Select(rows => rows[0])];
        _spreads = [.. log.Outputs.Select(output => output.Readings.PopulationStandardDeviation() is > 0 and var spread ? spread : 1)];

        double[] values = [.. names.Select(name => model.Parameters[name]), .. _simulator.Start.State];
        _scales = [.. values.Select((value, i) => value == 0 ? 1 : Math.Abs(value) / (i < names.Count ? 100 : 1))];
        Guess = [.. values.Zip(_scales, (value, scale) => Math.Asinh(value / scale))];
    }

    /// <summary>The model's own parameters and a likely first state, as z.</summary>
    public double[] Guess { get; }

    /// <summary>The simulation's step, in seconds.</summary>
    public double Step => _simulator.Step;

    public Dictionary<string, double> Parameters(double[] z) => _names.Index().ToDictionary(name => name.Item, name => Value(z, name.Index));

    public (double[] Unknowns, double Cost) Minimise(double[] start) =>
        LeastSquares.Minimise(this, start, [.. Guess.Select(z => z - Reach)], [.. Guess.Select(z => z + Reach)]);

    public Prediction[] Predict(double[] z) =>
        [.. _log.Outputs.Zip(Simulate(z, [.. Enumerable.Range(0, _log.Times.Length)]), (output, simulated) =>
            new Prediction(output, simulated))];

    /// <summary>From now on, each output counts by the size of its errors here, which gives the likeliest parameters.</summary>
    public void WeighByErrors(double[] z) =>
        _spreads = [.. Predict(z).Zip(_spreads, (prediction, spread) => Math.Max(prediction.Rmse, Negligible * spread))];

    /// <summary>The parameters with their margins, after <see cref="WeighByErrors"/> has made the errors about 1 in size.</summary>
    public Dictionary<string, Fitted> Margins(double[] z)
    {
        var curvature = Linearise(z).Curvature;
        var inverse = LeastSquares.Invert(curvature);
        var variance = Residuals.Of(Errors(z), z.Length, negligible: 0.1).Variance;
        return _names.Index().ToDictionary(name => name.Item, name =>
        {
            var i = name.Index;
            var margin = 2 * Math.Sqrt(variance * inverse[i, i]) * _scales[i] * Math.Cosh(z[i]);
            return new Fitted(Value(z, i), curvature[i, i] * inverse[i, i] is > 0 and < MaxInflation ? margin : double.PositiveInfinity);
        });
    }

    public double Cost(double[] parameters) => Errors(parameters).Sum(error => error * error);

    public (Matrix<double> Curvature, Vector<double> Gradient) Linearise(double[] parameters)
    {
        var errors = Errors(parameters);
        double[]? Nudged(int i, double step) =>
            Errors([.. parameters.Select((z, j) => j == i ? z + step : z)]) is var nudged
                && Array.TrueForAll(nudged, double.IsFinite) ? nudged : null;

        // At the edge of what the model accepts, the difference is taken on the side that remains.
        var slopes = Enumerable.Range(0, parameters.Length).AsParallel().AsOrdered().WithCancellation(_cancel).Select(i =>
        {
            var (above, below) = (Nudged(i, Nudge), Nudged(i, -Nudge));
            var width = above is null || below is null ? Nudge : 2 * Nudge;
            return (above ?? errors).Zip(below ?? errors, (high, low) => (high - low) / width).ToArray();
        }).ToList();
        return (LeastSquares.Gram(slopes), LeastSquares.Project(slopes, errors));
    }

    private double Value(double[] z, int index) => _scales[index] * Math.Sinh(z[index]);

    private double[] Errors(double[] z) =>
    [
        .. Simulate(z, _rows).SelectMany((simulated, i) => _rows.Zip(simulated)
            .Where(row => !double.IsNaN(_log.Outputs[i].Values[row.First]))
            .Select(row => (_log.Outputs[i].Values[row.First] - row.Second) / _spreads[i])),
    ];

    private double[][] Simulate(double[] z, int[] rows)
    {
        _cancel.ThrowIfCancellationRequested();
        try
        {
            return _simulator.Run(
                _model.With(Parameters(z)), [.. Enumerable.Range(_names.Count, z.Length - _names.Count).Select(i => Value(z, i))], rows);
        }
        catch (SetupException) when (z != Guess)
        {
            // A trial that the model refuses is just a bad trial.
            return [.. _log.Outputs.Select(_ => Array.ConvertAll(rows, _ => double.NaN))];
        }
    }
}
