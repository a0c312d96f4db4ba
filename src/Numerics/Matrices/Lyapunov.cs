using MathNet.Numerics.LinearAlgebra;

namespace ControlMesh.Numerics.Matrices;

/// <summary>The Lyapunov equation, for design time.</summary>
internal static class Lyapunov
{
    /// <summary>Solves X = A·X·A' + Q for a semidefinite Q, by Smith's doubling: the stationary covariance of x⁺ = A·x + noise.</summary>
    /// <exception cref="ArithmeticException">Q drives a mode of A that is not stable.</exception>
    public static Matrix<double> SolveDiscrete(Matrix<double> a, Matrix<double> q)
    {
        var x = Matrix<double>.Build.DenseOfMatrix(q);
        for (var k = 0; k < Doubling.MaxIterations && x.ForAll(double.IsFinite); k++)
        {
            var increment = (a * x).TransposeAndMultiply(a);
            x += increment;
            if (Doubling.HasSettled(x, increment))
            {
                return Doubling.Symmetric(x);
            }

            a *= a;
        }

        throw new ArithmeticException("The Lyapunov equation has no finite solution.");
    }
}
