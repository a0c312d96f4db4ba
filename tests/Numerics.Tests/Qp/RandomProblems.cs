namespace ControlMesh.Numerics.Tests.Qp;

/// <summary>Seeded problems. Most are built backward from a chosen x and y, so that the optimum is known without a solver.</summary>
internal sealed class RandomProblems(int seed)
{
    private const double None = double.PositiveInfinity;

    private readonly Random _random = new(seed);

    public int Between(int least, int most) => _random.Next(least, most + 1);

    /// <summary>Factors from 1e-6 to 1e6.</summary>
    public double[] Scales(int count) => Fill(count, _ => Math.Pow(10, Between(-6, 6)));

    /// <summary>Sometimes replaces one entry by a finite number near either end of the range of doubles.</summary>
    public double[] Spoil(double[] values)
    {
        var victim = _random.Next(3 * values.Length);
        return Fill(values.Length, i => i == victim ? Signed() * Math.Pow(10, 154 * Between(-2, 2)) : values[i]);
    }

    /// <summary>
    /// P = B'B + ridge·I with B of the given rank. Rows are dense, sparse, bounds, zero, or multiples and sums of earlier rows.
    /// </summary>
    public (double[] P, double[] A) Matrices(int n, int m, int rank, double ridge)
    {
        var b = Fill(rank * n, _ => Signed());
        var p = Fill(n * n, k => Sum(rank, r => b[(r * n) + (k / n)] * b[(r * n) + (k % n)]) + (k / n == k % n ? ridge : 0));
        var rows = new List<double[]>();
        while (rows.Count < m)
        {
            var (column, factor) = (_random.Next(n), Between(0, 1) == 0 ? -1 : Between(1, 3));
            rows.Add(_random.Next(rows.Count == 0 ? 7 : 10) switch
            {
                0 => new double[n],
                1 or 2 => Fill(n, j => j == column ? factor : 0),
                3 or 4 => Fill(n, _ => _random.Next(3) == 0 ? Between(-1, 1) : 0),
                5 or 6 => Fill(n, _ => Signed()),
                7 => [.. Earlier().Select(entry => factor * entry)],
                _ => [.. Earlier().Zip(Earlier(), (first, second) => first + second)],
            });
        }

        return (p, [.. rows.SelectMany(row => row)]);

        double[] Earlier() => rows[_random.Next(rows.Count)];
    }

    /// <summary>Vectors under which rows are slack, absent, equalities, active, or active with a zero multiplier.</summary>
    public Problem Around(double[] p, double[] a, int n)
    {
        var m = a.Length / n;
        var x = Fill(n, _ => _random.Next(5) == 0 ? 0 : Signed());
        var (y, lower, upper) = (new double[m], new double[m], new double[m]);
        var kinds = Between(6, 24);
        for (var i = 0; i < m; i++)
        {
            var (value, push, room) = (Sum(n, j => a[(i * n) + j] * x[j]), 3 * _random.NextDouble(), 0.01 + _random.NextDouble());
            (lower[i], upper[i], y[i]) = _random.Next(kinds) switch
            {
                0 => (value, value, Signed()),
                1 => (value - room, value, push),
                2 => (value, None, -push),
                3 => (-None, value, 0),
                4 => (-None, None, 0),
                _ => (value - room, value + _random.NextDouble(), 0),
            };
        }

        var q = Fill(n, j => -Sum(n, k => p[(j * n) + k] * x[k]) - Sum(m, i => a[(i * n) + j] * y[i]));
        return new Problem(p, q, a, lower, upper, x);
    }

    public Problem Definite(int maxVariables = 20)
    {
        var n = Between(1, maxVariables);
        var (p, a) = Matrices(n, Between(0, 3 * n), n, ridge: 0.1);
        return Around(p, a, n);
    }

    /// <summary>P has low rank, down to a linear program, apart from the ridge.</summary>
    public Problem Flat(double ridge)
    {
        var n = Between(2, 16);
        var (p, a) = Matrices(n, Between(n, 3 * n), Between(0, n - 1), ridge);
        return Around(p, a, n) with { Optimum = null };
    }

    /// <summary>A feasible problem with three more rows, of which the last asks more of the sum of the others than they allow.</summary>
    public Problem Infeasible()
    {
        var problem = Definite();
        double[] first = Fill(problem.Variables, _ => Signed()), second = Fill(problem.Variables, _ => Signed());
        return new Problem(
            problem.P,
            problem.Q,
            [.. problem.A, .. first, .. second, .. first.Zip(second, (f, s) => f + s)],
            [.. problem.Lower, -None, -None, 2 + Math.Pow(10, Between(-3, 1))],
            [.. problem.Upper, 1, 1, None]);
    }

    /// <summary>
    /// Samples of MPC of a lag with dead time, with hard limits on inputs and moves, and an output limit that often cannot be met.
    /// Its slacks, one in all or one per step, cost weight·(s²/2 + linear·s).
    /// </summary>
    public IEnumerable<Problem> SoftLimits(int horizon, int slacks, double weight, double linear)
    {
        var (n, pole, delay) = (horizon + slacks, 0.7 + (0.29 * _random.NextDouble()), Between(0, 3));
        var moveWeight = Math.Pow(10, Between(-4, 0));
        var g = Fill(horizon, k => k < delay ? 0 : (1 - pole) * Math.Pow(pole, k - delay));
        double Response(int k, int j) => j <= k ? g[k - j] : 0;
        double Move(int k, int j) => j == k ? 1 : j == k - 1 ? -1 : 0;
        var p = Fill(n * n, index => (index / n, index % n) switch
        {
            var (i, j) when i >= horizon || j >= horizon => i == j ? weight : 0,
            var (i, j) => Sum(horizon, k => (Response(k, i) * Response(k, j)) + (moveWeight * Move(k, i) * Move(k, j))),
        });
        double[] a =
        [
            .. Fill(n * n, index => index / n == index % n ? 1 : 0),
            .. Fill(horizon * n, index => Move(index / n, index % n)),
            .. Fill(horizon * n, index => index % n == horizon + (index / n % slacks) ? -1 : Response(index / n, index % n)),
        ];
        while (true)
        {
            var (output, setPoint, input, limit) = (Signed(), Signed(), Signed(), Signed());
            var free = Fill(horizon, k => output * Math.Pow(pole, k + 1));
            var q = Fill(n, j => j >= horizon ? weight * linear : Sum(horizon, k => Response(k, j) * (free[k] - setPoint)));
            double[] Moves(double most) => Fill(horizon, k => most + (k == 0 ? input : 0));
            double[] lower = [.. Fill(n, j => j < horizon ? -1 : 0), .. Moves(-0.25), .. Fill(horizon, _ => -None)];
            double[] upper = [.. Fill(n, j => j < horizon ? 1 : None), .. Moves(0.25), .. free.Select(level => limit - level)];
            yield return new Problem(p, q, a, lower, upper);
        }
    }

    private static double[] Fill(int count, Func<int, double> entry) => [.. Enumerable.Range(0, count).Select(entry)];

    private static double Sum(int count, Func<int, double> term) => Enumerable.Range(0, count).Sum(term);

    private double Signed() => (2 * _random.NextDouble()) - 1;
}
