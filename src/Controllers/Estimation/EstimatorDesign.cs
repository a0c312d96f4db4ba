namespace ControlMesh.Controllers.Estimation;

/// <summary>An estimator's gains and matrices for one process. Immutable, and shared by all copies of a loop.</summary>
public abstract class EstimatorDesign
{
    /// <summary>What the user should know before running.</summary>
    public virtual IReadOnlyList<string> Warnings => [];

    /// <summary>A new estimator that has seen nothing.</summary>
    public abstract IEstimator CreateEstimator();
}

/// <summary>Follows one process. An instance serves one thread at a time.</summary>
public interface IEstimator
{
    /// <summary>Predicts from the previous sample and corrects with whichever readings are good. Called once for every sample, in order.</summary>
    /// <param name="observation">This sample's readings, and what was applied before it.</param>
    /// <param name="previous">The estimate returned for the previous sample, or null on the first, when the process may be anywhere.</param>
    Estimate Update(in Observation observation, Estimate? previous);

    /// <summary>
    /// What it has learnt beyond its last estimate, such as a covariance, in a new array. A supervised loop saves this
    /// between two samples, so that another instance can go on from there.
    /// </summary>
    double[] Save() => [];

    /// <summary>
    /// Makes a new estimator go on from a saved one. After true, the next <see cref="Update"/> is given the saved
    /// estimator's last estimate. After false, which is the default, it is given null and starts afresh.
    /// </summary>
    /// <param name="saved">
    /// What <see cref="Save"/> returned. It is empty when the signals' ranges or limits have been edited since, so that
    /// only the last estimate still holds.
    /// </param>
    bool TryRestore(ReadOnlySpan<double> saved) => false;
}
