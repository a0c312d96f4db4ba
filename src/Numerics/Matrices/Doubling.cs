using MathNet.Numerics.LinearAlgebra;

namespace ControlMesh.Numerics.Matrices;

/// <summary>What the solvers that double their horizon on each iteration have in common.</summary>
internal static class Doubling
{
    /// <summary>A horizon of 2^44 samples. A sum that still grows there has a pole that only rounding keeps off the unit circle.</summary>
    public const int MaxIterations = 44;

    /// <summary>Convergence is quadratic, so what remains after a change this small is below rounding.</summary>
    private const double Tolerance = 1e-13;

    /// <summary>Whether a semidefinite increment no longer changes any diagonal entry of the sum, whatever the units of the states.</summary>
    public static bool HasSettled(Matrix<double> sum, Matrix<double> increment)
    {
        var floor = Tolerance * sum.Diagonal().AbsoluteMaximum();
        return sum.ForAll(double.IsFinite)
            && Enumerable.Range(0, sum.RowCount).All(i => Math.Abs(increment[i, i]) <= Tolerance * Math.Max(Math.Abs(sum[i, i]), floor));
    }

    /// <summary>Removes the asymmetry that rounding leaves.</summary>
    public static Matrix<double> Symmetric(Matrix<double> matrix) => (matrix + matrix.Transpose()) / 2;
}
