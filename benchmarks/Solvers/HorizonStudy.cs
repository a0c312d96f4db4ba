using ControlMesh.Numerics.Qp;
using MathNet.Numerics.LinearAlgebra;

namespace ControlMesh.Solvers;

/// <summary>
/// Closed-loop MPC of two tanks in series, x⁺ = Fx + Gu, at any horizon. It minimises Σ|x − r|² + 0.1·|Δu|² with |u| ≤ 1 and
/// |Δu| ≤ 0.25, through two set-point steps that saturate the inputs. The optima are those of the active-set method.
/// </summary>
internal static class HorizonStudy
{
    private const int Samples = 40;
    private const double MoveWeight = 0.1;
    private const double MaxMove = 0.25;

    private static readonly MatrixBuilder<double> Build = Matrix<double>.Build;
    private static readonly Matrix<double> F = Build.DenseOfArray(new[,] { { 0.95, 0 }, { 0.05, 0.96 } });
    private static readonly Matrix<double> G = Build.DenseOfArray(new[,] { { 0.08, 0 }, { 0, -0.06 } });

    public static Sequence Make(int horizon)
    {
        var n = 2 * horizon;
        var powers = Enumerable.Range(0, horizon + 1).Select(k => F.Power(k)).ToArray();
        var pulses = Array.ConvertAll(powers, power => power * G);
        var free = Build.Dense(n, 2, (i, j) => powers[(i / 2) + 1][i % 2, j]);
        var forced = Build.Dense(n, n, (i, j) => i / 2 >= j / 2 ? pulses[(i / 2) - (j / 2)][i % 2, j % 2] : 0);
        var moves = Build.Dense(n, n, (i, j) => i == j ? 1 : i == j + 2 ? -1 : 0);
        var p = (forced.TransposeThisAndMultiply(forced) + (MoveWeight * moves.TransposeThisAndMultiply(moves))).ToRowMajorArray();
        var a = Build.DenseIdentity(n).Stack(moves).ToRowMajorArray();
        var solver = QpSolvers.Share(QpMethod.ActiveSet, n, 2 * n, p, a)();

        var state = Vector<double>.Build.Dense(2);
        var input = Vector<double>.Build.Dense(2);
        var steps = new Step[Samples];
        for (var k = 0; k < Samples; k++)
        {
            double[] setPoint = k < 3 ? [0, 0] : k < 22 ? [1, 0.3] : [0.2, 0.8];
            var q = forced.TransposeThisAndMultiply((free * state).MapIndexed((i, level) => level - setPoint[i % 2]))
                .MapIndexed((i, value) => i < 2 ? value - (MoveWeight * input[i]) : value);
            double[] Bounds(double sign) =>
                [.. Enumerable.Repeat(sign, n), .. Enumerable.Range(0, n).Select(i => (sign * MaxMove) + (i < 2 ? input[i] : 0))];
            var step = steps[k] = new Step([.. q], Bounds(-1), Bounds(1), new double[n]);
            if (solver.Solve(step.Q, step.L, step.U, step.X).Status is not QpStatus.Optimal and var status)
            {
                throw new InvalidOperationException($"Sample {k} at horizon {horizon} ended as {status}.");
            }

            input = Vector<double>.Build.Dense(step.X[..2]);
            state = (F * state) + (G * input);
        }

        return new Sequence($"horizon {horizon}", p, a, steps);
    }
}
