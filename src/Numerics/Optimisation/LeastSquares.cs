using MathNet.Numerics.LinearAlgebra;

namespace ControlMesh.Numerics.Optimisation;

/// <summary>A sum of squares ‖r(p)‖², given by its normal equations so that the Jacobian J = ∂r/∂p need not be stored.</summary>
internal interface ILeastSquaresProblem
{
    /// <summary>‖r(p)‖², or NaN where r cannot be computed.</summary>
    double Cost(double[] parameters);

    /// <summary>J'J and J'r.</summary>
    (Matrix<double> Curvature, Vector<double> Gradient) Linearise(double[] parameters);
}

/// <summary>The Levenberg-Marquardt method, with bounds kept by projection.</summary>
internal static class LeastSquares
{
    /// <summary>A step that lowers the cost by less than this part of it changes no parameter by anything like its uncertainty.</summary>
    private const double Stalled = 1e-6;

    /// <summary>Added to a unit diagonal, it keeps columns that repeat each other solvable, and is below any noise in real data.</summary>
    private const double Ridge = 1e-12;

    private const double LeastDamping = 1e-9;
    private const double MaxDamping = 1e8;

    /// <summary>The parameters of a local minimum, and the cost there.</summary>
    public static (double[] Parameters, double Cost) Minimise(
        ILeastSquaresProblem problem, double[] start, double[] lower, double[] upper, int maxSteps = 50)
    {
        var p = start.Select((value, i) => Math.Clamp(value, lower[i], upper[i])).ToArray();
        var cost = problem.Cost(p);
        var damping = 1e-3;
        for (var step = 0; step < maxSteps && p.Length > 0 && cost > 0; step++)
        {
            var (h, g) = problem.Linearise(p);
            bool Held(int i) => (p[i] <= lower[i] && g[i] > 0) || (p[i] >= upper[i] && g[i] < 0);
            var free = h.MapIndexed((i, j, value) => Held(i) || Held(j) ? 0 : value);

            // (J'J + λ·diag(J'J))·δ = −J'r, with λ raised until the cost falls.
            var before = cost;
            for (; cost == before && damping < MaxDamping; damping *= cost < before ? 0.2 : 8)
            {
                var move = Invert(free, damping) * g;
                var trial = p.Select((value, i) => Math.Clamp(value - move[i], lower[i], upper[i])).ToArray();
                if (trial.All(double.IsFinite) && problem.Cost(trial) is var tried && tried < cost)
                {
                    (p, cost) = (trial, tried);
                }
            }

            damping = Math.Max(damping, LeastDamping);
            if (before - cost <= Stalled * before)
            {
                break;
            }
        }

        return (p, cost);
    }

    /// <summary>(H + damping·diag(H))⁻¹ for a positive semidefinite H. A variable with no effect gets a row and a column of zeros.</summary>
    public static Matrix<double> Invert(Matrix<double> h, double damping = Ridge)
    {
        var scale = h.Diagonal().Map(value => value > 0 && double.IsFinite(value) ? 1 / Math.Sqrt(value) : 0);
        var unit = h.MapIndexed((i, j, value) => i == j ? 1 + damping : scale[i] * scale[j] > 0 ? value * scale[i] * scale[j] : 0);
        return unit.Inverse().MapIndexed((i, j, value) => value * scale[i] * scale[j]);
    }

    /// <summary>The products of every column with every other: J'J.</summary>
    public static Matrix<double> Gram(IReadOnlyList<double[]> columns)
    {
        var gram = Matrix<double>.Build.Dense(columns.Count, columns.Count);
        for (var i = 0; i < columns.Count; i++)
        {
            for (var j = 0; j <= i; j++)
            {
                gram[i, j] = gram[j, i] = Dense.Dot(columns[i], columns[j]);
            }
        }

        return gram;
    }

    /// <summary>The product of every column with one more: J'r.</summary>
    public static Vector<double> Project(IReadOnlyList<double[]> columns, double[] onto) =>
        Vector<double>.Build.Dense(columns.Count, i => Dense.Dot(columns[i], onto));
}
