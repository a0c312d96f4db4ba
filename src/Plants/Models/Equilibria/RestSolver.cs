using ControlMesh.Numerics;
using ControlMesh.Numerics.Matrices;

namespace ControlMesh.Plants.Models.Equilibria;

/// <summary>Asks that a quantity has a value. Quantities are numbered: the entries of z, then the balance's values.</summary>
internal readonly record struct Condition(int Quantity, double Value);

/// <summary>Newton's method, from one start, on as many independent conditions as there are unknowns.</summary>
internal sealed class RestSolver
{
    private const int MaxIterations = 100;
    private const int MaxHalvings = 30;

    /// <summary>A gradient of length one that is this close to the span of the earlier ones adds nothing to them.</summary>
    private const double Dependence = 1e-10;

    /// <summary>A condition holds when a relative change of this size in z could account for its error.</summary>
    private const double Tolerance = 1e-9;

    /// <summary>The size that an unknown near zero is taken to have.</summary>
    private const double SmallestMagnitude = 1e-6;

    private readonly Balance _balance;
    private readonly double[] _values;
    private readonly double[][] _gradients;
    private double[] _z;

    public RestSolver(Balance balance, double[] start)
    {
        _balance = balance;
        _z = start;
        _values = new double[balance.StateCount + balance.Process.Outputs.Count];
        _gradients = [.. _values.Select(_ => new double[start.Length])];
    }

    /// <summary>The point where all that is required holds, with as many of the wishes as leave it determined; or null.</summary>
    public OperatingPoint? Solve(IReadOnlyList<Condition> required, IEnumerable<Condition> wishes)
    {
        _balance.Evaluate(_z, _values, _gradients);
        if (!IsFinite() || Independent(required.Concat(wishes)) is not { } chosen)
        {
            return null;
        }

        for (var iteration = 0; iteration < MaxIterations && chosen.Any(condition => Error(condition) != 0) && Improve(chosen); iteration++)
        {
        }

        // Rounding must not show in a value that the user wrote.
        foreach (var (quantity, value) in chosen.Where(condition => condition.Quantity < _z.Length && Holds(condition)))
        {
            _z[quantity] = value;
        }

        _balance.Evaluate(_z, _values, _gradients);
        if (!IsFinite() || !required.All(Holds) || !_balance.IsDefinedAt(_z))
        {
            return null;
        }

        foreach (var (quantity, value) in chosen.Where(condition => condition.Quantity >= _z.Length && Holds(condition)))
        {
            _values[quantity - _z.Length] = value;
        }

        var (n, inputs) = (_balance.StateCount, _balance.Process.Inputs.Count);
        return new OperatingPoint([.. _z[..n]], [.. _z[n..(n + inputs)]], [.. _z[(n + inputs)..]], [.. _values[n..]]);
    }

    private bool IsFinite() => RowMajor.IsFinite(_z) && RowMajor.IsFinite(_values) && _gradients.All(row => RowMajor.IsFinite(row));

    private double Error(Condition condition) =>
        (condition.Quantity < _z.Length ? _z[condition.Quantity] : _values[condition.Quantity - _z.Length]) - condition.Value;

    private double[] Gradient(Condition condition)
    {
        if (condition.Quantity >= _z.Length)
        {
            return [.. _gradients[condition.Quantity - _z.Length]];
        }

        var unit = new double[_z.Length];
        unit[condition.Quantity] = 1;
        return unit;
    }

    private bool Holds(Condition condition)
    {
        var (gradient, reach) = (Gradient(condition), 0.0);
        for (var j = 0; j < _z.Length; j++)
        {
            reach += Math.Abs(gradient[j]) * Math.Max(Math.Abs(_z[j]), SmallestMagnitude);
        }

        return Math.Abs(Error(condition)) <= Tolerance * reach;
    }

    /// <summary>The first conditions that determine z, found by Gram-Schmidt on their gradients in relative terms.</summary>
    private List<Condition>? Independent(IEnumerable<Condition> candidates)
    {
        var (chosen, basis) = (new List<Condition>(), new List<double[]>());
        foreach (var condition in candidates)
        {
            var row = Gradient(condition);
            for (var j = 0; j < row.Length; j++)
            {
                row[j] *= Math.Abs(_z[j]) > SmallestMagnitude ? Math.Abs(_z[j]) : 1;
            }

            var before = Math.Sqrt(Dense.DotInOrder(row, row));

            // The second pass removes what rounding left in the first.
            foreach (var direction in basis.Concat(basis))
            {
                var overlap = Dense.DotInOrder(row, direction);
                for (var j = 0; j < row.Length; j++)
                {
                    row[j] -= overlap * direction[j];
                }
            }

            var after = Math.Sqrt(Dense.DotInOrder(row, row));
            if (after > Dependence * before)
            {
                basis.Add(Array.ConvertAll(row, value => value / after));
                chosen.Add(condition);
                if (chosen.Count == _z.Length)
                {
                    return chosen;
                }
            }
        }

        return null;
    }

    /// <summary>
    /// One Newton step, halved until the step that would follow it is shorter. That test does not depend on the equations' units.
    /// </summary>
    private bool Improve(List<Condition> conditions)
    {
        var (from, n) = (_z, _z.Length);
        var (factors, pivots) = (new double[n * n], new int[n]);
        for (var i = 0; i < n; i++)
        {
            Gradient(conditions[i]).CopyTo(factors, i * n);
        }

        if (!RowMajor.Factor(factors, pivots))
        {
            return false;
        }

        double[] Correction()
        {
            var errors = conditions.ConvertAll(Error).ToArray();
            RowMajor.Solve(factors, pivots, errors);
            return errors;
        }

        var step = Correction();
        double Length(double[] change)
        {
            var sum = 0.0;
            for (var j = 0; j < n; j++)
            {
                sum += Math.Pow(change[j] / (Math.Abs(from[j]) + Math.Abs(step[j]) + SmallestMagnitude), 2);
            }

            return Math.Sqrt(sum);
        }

        var length = Length(step);
        var isLast = length < Tolerance;
        for (var halvings = 0; halvings < MaxHalvings; halvings++)
        {
            _z = new double[n];
            for (var j = 0; j < n; j++)
            {
                _z[j] = from[j] - Math.ScaleB(step[j], -halvings);
            }

            _balance.Evaluate(_z, _values, _gradients);
            if (IsFinite() && _balance.IsDefinedAt(_z) && (isLast || Length(Correction()) < length))
            {
                return !isLast;
            }
        }

        _z = from;
        _balance.Evaluate(_z, _values, _gradients);
        return false;
    }
}
