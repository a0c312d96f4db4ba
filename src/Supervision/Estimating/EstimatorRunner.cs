using ControlMesh.Controllers.Estimation;
using ControlMesh.Plants;
using ControlMesh.Supervision.State;

namespace ControlMesh.Supervision.Estimating;

/// <summary>
/// Runs one estimator, which may be a user's own and may throw anything. When it breaks down, a new one answers the
/// same sample from the readings alone. If that breaks down too, only the rungs that depend on it fail.
/// </summary>
internal sealed class EstimatorRunner
{
    private readonly EstimatorDesign _design;
    private readonly ProcessSetup _process;
    private readonly SeriesRing _disturbanceHistory;
    private IEstimator? _estimator;
    private Belief? _last;

    public EstimatorRunner(EstimatorDesign design, ProcessSetup process, EstimatorMemory? memory)
    {
        _design = design;
        _process = process;
        _disturbanceHistory = new SeriesRing(process.HistoryLength);
        try
        {
            _estimator = design.CreateEstimator();
            if (memory is not null && _estimator.TryRestore(memory.Saved))
            {
                _last = memory.Belief;
            }
        }
        catch (Exception)
        {
            StartAfresh();
        }
    }

    /// <summary>Why it last broke down, if it has.</summary>
    public string? Failure { get; private set; }

    /// <summary>The estimate for the last sample, if there was one.</summary>
    public Belief? Last => _last;

    /// <summary>The estimate for a sample, or null when there is none.</summary>
    /// <param name="outputs">The good readings, with NaN for the rest.</param>
    /// <param name="disturbances">The same for the disturbances.</param>
    /// <param name="pastInputs">The inputs applied before this sample.</param>
    /// <param name="missed">How many samples were not estimated just before this one. They are predicted through.</param>
    public Belief? Update(double[] outputs, double[] disturbances, Series pastInputs, long missed)
    {
        if (_last is not null && missed > Estimation.LongestGap)
        {
            StartAfresh();
        }

        for (var ago = missed; ago > 0 && _last is not null; ago--)
        {
            Step(Finite.Unknown(outputs.Length), Finite.Unknown(disturbances.Length), pastInputs.Skip((int)ago));
        }

        Step(outputs, disturbances, pastInputs);
        if (_last is null)
        {
            Step(outputs, disturbances, pastInputs);
        }

        return _last;
    }

    public EstimatorMemory? Capture()
    {
        try
        {
            return _last is { } belief ? new EstimatorMemory(belief, _estimator!.Save()) : null;
        }
        catch (Exception)
        {
            return null;
        }
    }

    private void Step(double[] outputs, double[] disturbances, Series pastInputs)
    {
        var pastDisturbances = _last is { } last
            ? _disturbanceHistory.Push(last.PastDisturbances, last.Estimate.Disturbances.Span)
            : AssumedPast(disturbances);
        try
        {
            _estimator ??= _design.CreateEstimator();
            var observation = new Observation(outputs, disturbances, pastInputs, pastDisturbances);
            var estimate = _estimator.Update(observation, _last?.Estimate);
            if (IsSound(estimate))
            {
                _last = new Belief(estimate, pastDisturbances);
                return;
            }

            Failure = "its estimator gave an estimate that is not finite, or of the wrong size";
        }
        catch (Exception error)
        {
            Failure = $"its estimator threw: {error.Message}";
        }

        StartAfresh();
    }

    /// <summary>At a start, each disturbance is taken to have been at its reading, or else at its operating point.</summary>
    private Series AssumedPast(double[] disturbances) => Series.Constant(
        [.. disturbances.Select((value, i) => double.IsFinite(value) ? value : _process.Point.Disturbances[i])]);

    private bool IsSound(Estimate estimate) =>
        IsSound(estimate.State.Span, _process.Sampled.StateCount)
        && IsSound(estimate.Outputs.Span, _process.Outputs.Count)
        && IsSound(estimate.Disturbances.Span, _process.Disturbances.Count);

    private static bool IsSound(ReadOnlySpan<double> values, int length) => values.Length == length && values.AreFinite();

    private void StartAfresh()
    {
        _estimator = null;
        _last = null;
    }
}
