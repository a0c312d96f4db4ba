using ControlMesh.Numerics.Qp;

namespace ControlMesh.Numerics.Optimisation;

/// <summary>A point and its values: the objective, and after it the constraints, which are met when they are 0 or less.</summary>
internal sealed record Iterate(double[] X, double[] Values)
{
    public double Violation => Values.Skip(1).Append(0).Max();

    public double Merit(double penalty) => Values[0] + penalty * Violation;
}

/// <summary>
/// Finds a local minimum of a costly function of a few bounded variables, under inequality constraints. It is SQP in a trust region,
/// with forward differences, damped BFGS and an exact penalty, so the start need not be feasible. Variables and values should
/// be of size 1, as logarithms are.
/// </summary>
/// <param name="evaluate">The values at a point, or null where there are none.</param>
/// <param name="lower">Each variable's least value.</param>
/// <param name="upper">Each variable's greatest value.</param>
internal sealed class SequentialQp(Func<double[], double[]?> evaluate, double[] lower, double[] upper)
{
    private const double Difference = 2e-4;
    private const double FirstRadius = 0.5, LargestRadius = 2, SmallestRadius = 1e-4;

    /// <summary>A step that promises less than this ends the search.</summary>
    private const double SmallGain = 1e-5;

    /// <summary>A step is taken if it gives the first share of what it promised, and the region grows if it gives the second.</summary>
    private const double PoorGain = 0.05, GoodGain = 0.6;

    private const int MaxIterations = 50;

    private readonly int _size = lower.Length;

    public Iterate? At(double[] x) => evaluate(x) is { } values && Array.TrueForAll(values, double.IsFinite) ? new(x, values) : null;

    /// <param name="current">The start.</param>
    /// <param name="penalty">What a violation of 1 costs. The answer is feasible if this exceeds the sum of the multipliers.</param>
    public Iterate Minimise(Iterate current, double penalty)
    {
        var curvature = new double[_size, _size];
        for (var i = 0; i < _size; i++)
        {
            curvature[i, i] = FirstRadius;
        }

        var (slopes, radius) = (Slopes(current), FirstRadius);
        for (var iteration = 0; iteration < MaxIterations && radius > SmallestRadius; iteration++)
        {
            if (Plan(current.X, current.Values, slopes, curvature, radius, penalty) is not { } step
                || current.Merit(penalty) - step.Merit < SmallGain)
            {
                break;
            }

            double Gain(Iterate? tried) =>
                tried is null ? -1 : (current.Merit(penalty) - tried.Merit(penalty)) / (current.Merit(penalty) - step.Merit);
            var trial = At(step.X);
            if (trial is { Violation: > 0 } && Gain(trial) < GoodGain)
            {
                // A curved constraint spoils a good step along it. Planning again with the error just seen bends the step back.
                var shifted = trial.Values.Select((value, row) => value - Dense.DotInOrder(slopes[row], Minus(trial.X, current.X))).ToArray();
                var corrected = Plan(current.X, shifted, slopes, curvature, radius, penalty) is { } bent ? At(bent.X) : null;
                trial = Gain(corrected) > Gain(trial) ? corrected : trial;
            }

            var (gain, length) = (Gain(trial), Minus(step.X, current.X).Max(Math.Abs));
            radius = gain < PoorGain ? length / 3 : gain > GoodGain ? Math.Clamp(2 * length, radius, LargestRadius) : radius;
            if (gain >= PoorGain)
            {
                var next = Slopes(trial!);
                Update(curvature, Minus(trial!.X, current.X),
                    Minus(Lagrangian(next, step.Multipliers), Lagrangian(slopes, step.Multipliers)));
                (current, slopes) = (trial, next);
            }
        }

        return current;
    }

    private static double[] Minus(double[] a, double[] b) => [.. a.Zip(b, (left, right) => left - right)];

    private double[] Lagrangian(double[][] slopes, double[] multipliers) =>
        [.. Enumerable.Range(0, _size)
            .Select(j => slopes[0][j] + slopes.Skip(1).Zip(multipliers, (row, multiplier) => multiplier * row[j]).Sum())];

    private double[] Times(double[,] matrix, double[] vector) =>
        [.. Enumerable.Range(0, _size).Select(i => vector.Select((value, j) => matrix[i, j] * value).Sum())];

    /// <summary>One row of derivatives for each value.</summary>
    private double[][] Slopes(Iterate at)
    {
        var slopes = Array.ConvertAll(at.Values, _ => new double[_size]);
        for (var j = 0; j < _size; j++)
        {
            double[] probes = [at.X[j] + Difference, at.X[j] - Difference];
            var near = probes.Where(probe => probe >= lower[j] && probe <= upper[j])
                .Select(probe => At([.. at.X[..j], probe, .. at.X[(j + 1)..]])).FirstOrDefault(found => found is not null);
            for (var row = 0; near is not null && row < slopes.Length; row++)
            {
                slopes[row][j] = (near.Values[row] - at.Values[row]) / (near.X[j] - at.X[j]);
            }
        }

        return slopes;
    }

    /// <summary>Minimises g'd + ½d'Bd + penalty·t subject to c + J·d ≤ t and t ≥ 0, inside the bounds and the trust region.</summary>
    private Step? Plan(double[] x, double[] values, double[][] slopes, double[,] curvature, double radius, double penalty)
    {
        const double SlackCurvature = 1e-2;
        var (n, constraints) = (_size + 1, values.Length - 1);
        var variables = Enumerable.Range(0, n).ToArray();
        var solver = QpSolvers.Create(QpMethod.ActiveSet, n, constraints + n);
        solver.SetMatrices(
            [.. from i in variables from j in variables select i < _size && j < _size ? curvature[i, j] : i == j ? SlackCurvature : 0],
            [.. slopes.Skip(1).SelectMany(row => row.Append(-1)), .. from i in variables from j in variables select i == j ? 1.0 : 0]);
        var (solution, multipliers) = (new double[n], new double[constraints + n]);
        var result = solver.Solve(
            [.. slopes[0], penalty],
            [.. Enumerable.Repeat(double.NegativeInfinity, constraints), .. x.Select((value, j) => Math.Max(-radius, lower[j] - value)), 0],
            [.. values.Skip(1).Select(value => -value), .. x.Select((value, j) => Math.Min(radius, upper[j] - value)),
                double.PositiveInfinity],
            solution);
        if (result.Status != QpStatus.Optimal)
        {
            return null;
        }

        solver.GetMultipliers(multipliers);
        var d = solution[.._size];
        return new Step(
            [.. x.Select((value, j) => Math.Clamp(value + d[j], lower[j], upper[j]))],
            values[0] + Dense.DotInOrder(slopes[0], d) + Dense.DotInOrder(d, Times(curvature, d)) / 2 + penalty * solution[^1],
            multipliers[..constraints]);
    }

    /// <summary>B += y·y'/(s'y) − Bs·(Bs)'/(s'Bs), with y moved towards Bs as far as keeps B positive definite (Powell).</summary>
    private void Update(double[,] curvature, double[] s, double[] y)
    {
        const double LeastShare = 0.2;
        var bs = Times(curvature, s);
        var (expected, seen) = (Dense.DotInOrder(s, bs), Dense.DotInOrder(s, y));
        var share = seen >= LeastShare * expected ? 1 : (1 - LeastShare) * expected / (expected - seen);
        y = [.. y.Zip(bs, (own, old) => double.Lerp(old, own, share))];
        seen = Dense.DotInOrder(s, y);
        for (var i = 0; i < _size; i++)
        {
            for (var j = 0; j < _size; j++)
            {
                curvature[i, j] += y[i] * y[j] / seen - bs[i] * bs[j] / expected;
            }
        }
    }

    private sealed record Step(double[] X, double Merit, double[] Multipliers);
}
