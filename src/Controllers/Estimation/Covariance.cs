using static ControlMesh.Numerics.Dense;

namespace ControlMesh.Controllers.Estimation;

/// <summary>A filter's covariance P, by rows. Readings correct it one at a time, so any of them may be missing.</summary>
internal sealed class Covariance(int size)
{
    private readonly double[] _product = new double[size * size];

    public double[] P { get; } = new double[size * size];

    public void SetDiagonal(ReadOnlySpan<double> diagonal)
    {
        Array.Clear(P);
        for (var i = 0; i < size; i++)
        {
            P[i * size + i] = diagonal[i];
        }
    }

    /// <summary>P ← A·P·A' + diag(w).</summary>
    public void Predict(ReadOnlySpan<double> a, ReadOnlySpan<double> w)
    {
        for (var i = 0; i < size; i++)
        {
            for (var j = 0; j < size; j++)
            {
                _product[i * size + j] = DotInOrder(a.Slice(i * size, size), P.AsSpan(j * size, size));
            }
        }

        for (var i = 0; i < size; i++)
        {
            for (var j = 0; j <= i; j++)
            {
                P[i * size + j] = P[j * size + i] = DotInOrder(_product.AsSpan(i * size, size), a.Slice(j * size, size));
            }

            P[i * size + i] += w[i];
        }
    }

    /// <summary>For the reading y = c·z + noise of variance v: s = c·P·c' + v, gain = P·c'/s and P ← P − s·gain·gain'.</summary>
    /// <param name="c">The reading's row of C.</param>
    /// <param name="v">Its variance.</param>
    /// <param name="gain">Receives the gain.</param>
    /// <param name="least">An s below this means that earlier readings have fixed this one, which then gets no gain.</param>
    public void Correct(ReadOnlySpan<double> c, double v, Span<double> gain, double least = 0)
    {
        for (var i = 0; i < size; i++)
        {
            gain[i] = DotInOrder(P.AsSpan(i * size, size), c);
        }

        var s = DotInOrder(gain, c) + v;
        for (var i = 0; i < size; i++)
        {
            gain[i] = s > least ? gain[i] / s : 0;
            for (var j = 0; j <= i; j++)
            {
                P[i * size + j] = P[j * size + i] = P[i * size + j] - s * gain[i] * gain[j];
            }
        }
    }
}
