using ControlMesh.Numerics;
using ControlMesh.Numerics.Optimisation;
using MathNet.Numerics.LinearAlgebra;

namespace ControlMesh.Plants.Identification.Paths;

/// <summary>
/// The error of a free-run simulation of one output. The level, the gains and the start enter linearly, so they are solved for
/// exactly at every trial, and only lags and dead times are searched: variable projection (Golub and Pereyra, 1973; Kaufman, 1975).
/// </summary>
internal sealed class SimulationError : ILeastSquaresProblem
{
    /// <summary>The step of a forward difference: in a logarithm, or in a dead time as a part of the path's response time.</summary>
    private const double Nudge = 1e-5;

    private readonly Experiment _data;
    private readonly Start _start;
    private readonly double[] _ones;
    private readonly double[] _errors;
    private readonly double[] _scratch;
    private readonly List<double[]> _slopes = [];

    /// <summary>For each path, its unit responses to its input and to the start, and the shape that they were last computed for.</summary>
    private readonly (PathShape? Shape, double[][] Columns)[] _responses;
    private PathShape[] _shapes = [];
    private int[] _varied = [];
    private Vector<double> _sizes = Vector<double>.Build.Dense(1);

    public SimulationError(Experiment data, Start start)
    {
        (_data, _start) = (data, start);
        (_ones, _errors, _scratch) = (NewColumn(), NewColumn(), NewColumn());
        Array.Fill(_ones, 1);
        _responses = [.. data.Inputs.Select(_ => (default(PathShape), Enumerable.Range(0, ColumnsPerPath).Select(_ => NewColumn()).ToArray()))];
    }

    /// <summary>Reading minus model, from the last evaluation.</summary>
    public double[] Errors => _errors;

    private int ColumnsPerPath => (int)_start;

    private IEnumerable<int> Active => Enumerable.Range(0, _shapes.Length).Where(path => _shapes[path].Form != PathForm.None);

    private List<double[]> LinearColumns => [_ones, .. Active.SelectMany(path => _responses[path].Columns)];

    /// <summary>The sum of squared errors with these shapes and the best gains.</summary>
    public double Cost(PathShape[] shapes)
    {
        _shapes = [.. shapes];
        foreach (var path in Active.Where(path => _responses[path].Shape != _shapes[path]))
        {
            _responses[path].Shape = _shapes[path];
            for (var column = 0; column < ColumnsPerPath; column++)
            {
                Respond(path, _shapes[path], column, _responses[path].Columns[column]);
            }
        }

        // The second pass solves for what rounding left of the first, which matters when a small signal rides on a large level.
        var columns = LinearColumns;
        var inverse = LeastSquares.Invert(LeastSquares.Gram(columns));
        _data.Readings.CopyTo(_errors, 0);
        _sizes = Vector<double>.Build.Dense(columns.Count);
        for (var pass = 0; pass < 2; pass++)
        {
            var sizes = inverse * LeastSquares.Project(columns, _errors);
            _sizes += sizes;
            for (var i = 0; i < columns.Count; i++)
            {
                Dense.AddScaled(-sizes[i], columns[i], _errors);
            }
        }

        return Dense.Dot(_errors, _errors);
    }

    /// <summary>The best gains for these shapes.</summary>
    public OutputFit Evaluate(PathShape[] shapes)
    {
        Cost(shapes);
        var paths = shapes.Select((shape, path) =>
            new PathFit(shape, shape.Form == PathForm.None ? [] : [.. _sizes.SubVector(IndexOf(path), ColumnsPerPath)]));
        return new OutputFit(_sizes[0], [.. paths], _start,
            Residuals.Of(_errors, _sizes.Count + shapes.Sum(shape => shape.Unknowns.Length), _data.Negligible));
    }

    /// <summary>The nearest minimum with the same forms.</summary>
    /// <param name="shapes">Where to start.</param>
    /// <param name="bounds">The limits of each path.</param>
    /// <param name="only">The one path to vary; by default all.</param>
    /// <param name="maxSteps">Fewer for a long log that starts near its minimum.</param>
    public OutputFit Refine(PathShape[] shapes, IReadOnlyList<ShapeBounds> bounds, int? only = null, int maxSteps = 40)
    {
        _shapes = [.. shapes];
        _varied = only is { } one ? [one] : [.. Active];
        double[] All(Func<int, PathShape> shape) => [.. _varied.SelectMany(path => shape(path).Unknowns)];
        var (best, _) = LeastSquares.Minimise(
            this, All(path => shapes[path]), All(path => bounds[path].Least(shapes[path].Form)),
                All(path => bounds[path].Most(shapes[path].Form)), maxSteps);
        return Evaluate(ShapesAt(best));
    }

    /// <summary>Each path's gain and response time, with their margins. A time that is held at its upper bound counts as given.</summary>
    public (Fitted Gain, Fitted ResponseTime)[] Margins(OutputFit fit, IReadOnlyList<ShapeBounds> bounds)
    {
        Cost(fit.Shapes);
        _varied = [.. Active];
        var slopes = Slopes();
        var held = _varied.SelectMany(path =>
            _shapes[path].Unknowns.Zip(bounds[path].Most(_shapes[path].Form).Unknowns, (own, most) => own > most - Nudge));
        slopes.Zip(held).Where(slope => slope.Second).ToList().ForEach(slope => Array.Clear(slope.First));
        var covariance = LeastSquares.Invert(LeastSquares.Gram([.. LinearColumns, .. slopes])) * fit.Residuals.Variance;
        var margins = new (Fitted, Fitted)[_shapes.Length];
        var first = _sizes.Count;
        foreach (var path in _varied)
        {
            // The response time's derivatives by the path's unknowns.
            var shape = _shapes[path];
            var slope = Vector<double>.Build.Dense(covariance.RowCount);
            double[] own = [1, shape.Lag, shape.SecondLag];
            for (var i = 0; i < shape.Unknowns.Length; i++)
            {
                slope[first++] = own[i];
            }

            var gain = IndexOf(path);
            margins[path] = (new(_sizes[gain], 2 * Math.Sqrt(covariance[gain, gain])),
                new(shape.ResponseTime, 2 * Math.Sqrt(slope * covariance * slope)));
        }

        return margins;
    }

    double ILeastSquaresProblem.Cost(double[] parameters) => Cost(ShapesAt(parameters));

    /// <summary>With L the linear columns and S the model's slopes: J'J = S'S − S'L·(L'L)⁻¹·L'S, and J'r = −S'r because L'r = 0.</summary>
    (Matrix<double> Curvature, Vector<double> Gradient) ILeastSquaresProblem.Linearise(double[] parameters)
    {
        Cost(ShapesAt(parameters));
        var slopes = Slopes();
        var gram = LeastSquares.Gram([.. LinearColumns, .. slopes]);
        var (l, s) = (_sizes.Count, slopes.Count);
        var across = gram.SubMatrix(l, s, 0, l);
        var curvature = gram.SubMatrix(l, s, l, s) - across * LeastSquares.Invert(gram.SubMatrix(0, l, 0, l)) * across.Transpose();
        return (curvature, -LeastSquares.Project(slopes, _errors));
    }

    /// <summary>The derivative of the simulated output by each unknown of the varied paths.</summary>
    private List<double[]> Slopes()
    {
        var count = 0;
        foreach (var path in _varied)
        {
            var shape = _shapes[path];
            for (var i = 0; i < shape.Unknowns.Length; i++)
            {
                if (_slopes.Count == count)
                {
                    _slopes.Add(NewColumn());
                }

                var (slope, nudged) = (_slopes[count++], shape.Unknowns);
                var step = Nudge * (i == 0 ? _data.Log.Interval + Math.Min(shape.ResponseTime, 100 * _data.Log.Interval) : 1);
                nudged[i] += step;
                Array.Clear(slope);
                for (var column = 0; column < ColumnsPerPath; column++)
                {
                    Dense.AddScaled(-1, _responses[path].Columns[column], Respond(path, shape.With(nudged), column, _scratch));
                    Dense.AddScaled(_sizes[IndexOf(path) + column] / step, _scratch, slope);
                }
            }
        }

        return _slopes[..count];
    }

    private double[] Respond(int path, PathShape shape, int column, double[] into) =>
        PathFit.Term(column, shape, _data.Inputs[path], _data.Times, into);

    private PathShape[] ShapesAt(ReadOnlySpan<double> unknowns)
    {
        var shapes = _shapes.ToArray();
        foreach (var path in _varied)
        {
            shapes[path] = shapes[path].With(unknowns);
            unknowns = unknowns[shapes[path].Unknowns.Length..];
        }

        return shapes;
    }

    private int IndexOf(int path) => 1 + ColumnsPerPath * Active.Count(other => other < path);

    private double[] NewColumn() => new double[_data.Times.Length];
}
