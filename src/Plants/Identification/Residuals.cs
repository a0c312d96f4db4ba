using ControlMesh.Numerics;

namespace ControlMesh.Plants.Identification;

/// <summary>What a model leaves unexplained, and whether another model's residuals are smaller by more than chance.</summary>
/// <param name="Squares">The sum of squared errors.</param>
/// <param name="Count">The number of readings.</param>
/// <param name="Independent">How many independent readings they are worth. Drift and model error make it far fewer than there are.</param>
/// <param name="Unknowns">The number of values that were fitted.</param>
internal sealed record Residuals(double Squares, int Count, double Independent, int Unknowns)
{
    /// <summary>Chance gives a likelihood ratio this large less than once in a thousand, with up to three more unknowns.</summary>
    private const double BeyondChance = 16.3;

    /// <summary>Errors are averaged into at most this many blocks before their correlation is measured.</summary>
    private const int MaxBlocks = 1000;

    /// <summary>Independent = N / (1 + 2·Σρₖ), summed while the autocorrelation ρₖ is positive.</summary>
    /// <param name="errors">Reading minus model, in the order of time.</param>
    /// <param name="unknowns">The number of values that were fitted.</param>
    /// <param name="negligible">An error that counts as none, so that a richer model cannot win on rounding.</param>
    public static Residuals Of(double[] errors, int unknowns, double negligible)
    {
        var size = (errors.Length + MaxBlocks - 1) / MaxBlocks;
        var sums = errors.Chunk(size).Select(block => block.Sum()).ToArray();
        var longRun = Dense.Dot(sums, sums);
        for (var lag = 1; lag < sums.Length && Dense.Dot(sums.AsSpan(lag), sums.AsSpan(..^lag)) is > 0 and var product; lag++)
        {
            longRun += 2 * product;
        }

        var floor = errors.Length * negligible * negligible;
        var squares = Dense.Dot(errors, errors) + floor;
        return new Residuals(squares, errors.Length, errors.Length * Math.Min(1, squares / (longRun + floor)), unknowns);
    }

    public double Rmse => Math.Sqrt(Squares / Count);

    /// <summary>Whether they are about as uncorrelated as a sensor's noise.</summary>
    public bool AreNoise => 4 * Independent > Count;

    /// <summary>The variance by which (J'J)⁻¹ is multiplied to give the covariance of the unknowns.</summary>
    public double Variance => Squares / Independent * Count / Math.Max(1, Count - Unknowns);

    /// <summary>Whether these are smaller beyond chance, even when their correlation is allowed for.</summary>
    public bool ClearlyBelow(Residuals other) => Independent * Freedom * Math.Log(other.Squares / Squares) > BeyondChance;

    /// <summary>Clearly smaller, or with an RMSE smaller by the given part that also passes Schwarz's criterion.</summary>
    public bool UsefullyBelow(Residuals other, double part) => ClearlyBelow(other)
        || (Rmse < (1 - part) * other.Rmse
            && Count * Freedom * Math.Log(other.Squares / Squares) > (Math.Max(0, Unknowns - other.Unknowns) + 1) * Math.Log(Count));

    /// <summary>The part of the readings that the unknowns have not used up.</summary>
    private double Freedom => Math.Max(0, 1 - (double)Unknowns / Count);
}
