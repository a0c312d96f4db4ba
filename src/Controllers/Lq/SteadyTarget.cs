using ControlMesh.Controllers.Estimation;
using ControlMesh.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace ControlMesh.Controllers.Lq;

/// <summary>
/// The rest (s, u) of an <see cref="LqModel"/> under a push: of those whose outputs come nearest to the set points, the one
/// whose inputs are nearest to the operating point. It is linear in the set points and the push.
/// </summary>
internal sealed class SteadyTarget
{
    /// <summary>A singular value below this, in a matrix whose rows have about unit length, is rounding.</summary>
    private const double Singular = 1e-11;

    private readonly double[] _gain;
    private readonly double[] _track;

    public SteadyTarget(LqModel model, double[] track)
    {
        var build = Matrix<double>.Build;
        var (size, m, p) = (model.Size, model.B.ColumnCount, track.Length);
        _track = track;

        // The unknowns are s and u, with each input in a unit that follows its scale and moves the state by about 1 in a sample.
        // The columns of the result are the set points and the push.
        var scales = build.DenseOfDiagonalArray([.. model.Process.Inputs.Select(input => input.Scale)]);
        var effect = (model.Process.Linear.SourceMatrix([.. Enumerable.Range(0, m)]) * scales).FrobeniusNorm();
        var units = build.DenseIdentity(size + m);
        for (var j = 0; j < m; j++)
        {
            foreach (var at in Enumerable.Range(model.LastInput(j), model.LastInput(j + 1) - model.LastInput(j)).Append(size + j))
            {
                units[at, at] = scales[j, j] / (effect > 0 ? effect : 1);
            }
        }

        var rest = (build.DenseIdentity(size) - model.A).Append(-model.B) * units;
        var balance = build.DenseOfDiagonalVector(rest.RowNorms(2).Map(length => length > 0 ? 1 / length : 1, Zeros.Include));
        var weights = build.DenseDiagonal(p, p, i => Math.Sqrt(track[i]));
        weights /= Math.Max((weights * model.C).FrobeniusNorm(), double.Epsilon);
        (Matrix<double> Rows, Matrix<double> Values)[] wishes =
        [
            (balance * rest, balance * build.Dense(size, p + model.States, (i, j) => j - p == i ? 1 : 0)),
            (weights * model.C.Append(build.Dense(p, m)), weights * build.DenseIdentity(p, p + model.States)),
            (build.Dense(m, size + m, (i, j) => j - size == i ? 1 : 0), build.Dense(m, p + model.States)),
        ];

        // Each wish is met as well as it can be within the freedom that those before it leave.
        var (solution, freedom) = (build.Dense(size + m, p + model.States), build.DenseIdentity(size + m));
        foreach (var (rows, values) in wishes)
        {
            var svd = (rows * freedom).Svd();
            var inverse =
                svd.VT.TransposeThisAndMultiply(svd.W.Transpose().Map(value => value > Singular ? 1 / value : 0)).TransposeAndMultiply(svd.U);
            solution += freedom * inverse * (values - rows * solution);
            var used = svd.S.Count(value => value > Singular);
            if (used == freedom.ColumnCount)
            {
                break;
            }

            freedom = freedom.TransposeAndMultiply(svd.VT.SubMatrix(used, freedom.ColumnCount - used, 0, freedom.ColumnCount));
        }

        _gain = (units * solution).ToRowMajorArray();
    }

    /// <summary>Writes (s, u) for set points given as deviations. That of an output without weight is not read.</summary>
    public void Find(ReadOnlySpan<double> setpoints, ReadOnlySpan<double> push, Span<double> target)
    {
        Span<double> causes = stackalloc double[_track.Length + push.Length];
        for (var i = 0; i < _track.Length; i++)
        {
            causes[i] = _track[i] > 0 ? setpoints[i] : 0;
        }

        push.CopyTo(causes[_track.Length..]);
        Dense.Multiply(_gain, causes, target);
    }
}
