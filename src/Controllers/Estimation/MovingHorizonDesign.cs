using ControlMesh.Plants;

namespace ControlMesh.Controllers.Estimation;

/// <summary>
/// Moving-horizon estimation: the most likely path over the last few samples that keeps every state and unmeasured
/// disturbance inside its range. While no range is touched, it equals the Kalman filter.
/// </summary>
public sealed class MovingHorizonDesign : EstimatorDesign
{
    /// <summary>The most unknowns in the window's QP, which is factorised beside the rig on every sample.</summary>
    private const int MaxUnknowns = 300;

    private readonly MovingHorizonOptions _options;
    private readonly FilterModel _model;
    private readonly double[] _steady;

    /// <summary>Designs the estimator.</summary>
    /// <exception cref="SetupException">An option is wrong, or an unstable mode shows in no reading.</exception>
    public MovingHorizonDesign(ProcessSetup process, MovingHorizonOptions? options = null)
    {
        _options = options ?? new MovingHorizonOptions();
        _model = new FilterModel(process, _options);
        var longest = MaxUnknowns / _model.Size - 1;
        OptionChecks.Require(
            _options.Window >= 1 && _options.Window <= longest,
            "window",
            $"A window of {_options.Window} samples of {_model.Size} values is out of range.",
            longest >= 1 ? $"Give 1 to {longest}." : "Use 'kalman' or 'ekf' for a model of this size.");
        OptionChecks.Require(
            _model.W.All(variance => variance > 0) && _model.InitialVariance.All(variance => variance is not 0),
            "process-variance",
            "A variance is zero, and moving-horizon estimation weights by its inverse.",
            "Give a small value above 0.");
        _steady = _model.SteadyCovariance();
    }

    /// <inheritdoc/>
    public override IEstimator CreateEstimator() => new MovingHorizonEstimator(
        _model, _options.LinearPredictor ? _model.Process.Linear : _model.Process.Sampled, _steady, _options.Window + 1);
}
