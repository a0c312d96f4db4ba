using MathNet.Numerics.LinearAlgebra;

namespace ControlMesh.Numerics.Matrices;

/// <summary>The algebraic Riccati equation, for design time.</summary>
internal static class Riccati
{
    /// <summary>
    /// Solves X = A'XA − A'XB (R + B'XB)⁻¹ B'XA + Q by the structure-preserving doubling algorithm. A may be singular. Q is
    /// semidefinite and R definite. For a filter, pass A', C', W and V.
    /// </summary>
    /// <exception cref="ArithmeticException">The cost is infinite: a mode that Q sees is neither stable nor reached by B.</exception>
    public static Matrix<double> SolveDiscrete(Matrix<double> a, Matrix<double> b, Matrix<double> q, Matrix<double> r)
    {
        // With W = I + G·H:  H ← H + A'·H·W⁻¹·A,  G ← G + A·W⁻¹·G·A',  A ← A·W⁻¹·A.  H tends to X.
        var identity = Matrix<double>.Build.DenseIdentity(a.RowCount);
        a = Matrix<double>.Build.DenseOfMatrix(a);
        var g = Doubling.Symmetric(b * Matrix<double>.Build.DenseOfMatrix(r).Solve(Matrix<double>.Build.DenseOfMatrix(b.Transpose())));
        var h = Matrix<double>.Build.DenseOfMatrix(q);
        for (var k = 0; k < Doubling.MaxIterations && h.ForAll(double.IsFinite); k++)
        {
            var w = (identity + g * h).LU();
            var wa = w.Solve(a);
            var increment = a.TransposeThisAndMultiply(h * wa);
            h = Doubling.Symmetric(h + increment);
            if (Doubling.HasSettled(h, increment))
            {
                return h;
            }

            g = Doubling.Symmetric(g + (a * w.Solve(Matrix<double>.Build.DenseOfMatrix(g))).TransposeAndMultiply(a));
            a *= wa;
        }

        throw new ArithmeticException("The Riccati equation has no finite solution.");
    }
}
