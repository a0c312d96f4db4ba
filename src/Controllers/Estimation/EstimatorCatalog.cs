using ControlMesh.Plants;
using ControlMesh.Plants.Models;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Controllers.Estimation;

/// <summary>The estimators that a mesh file can name.</summary>
internal static class EstimatorCatalog
{
    /// <summary>
    /// Following the covariance of more states takes over 50 µs a sample, on a thread that many loops share.
    /// </summary>
    private const int MaxVaryingStates = 32;

    public static IReadOnlyDictionary<string, Func<Setting, ProcessSetup, EstimatorDesign>> Types { get; } =
        new Dictionary<string, Func<Setting, ProcessSetup, EstimatorDesign>>
        {
            ["measured"] = (_, process) => new MeasuredDesign(process),
            ["kalman"] = ReadKalman,
            ["ekf"] = (setting, process) =>
                new ExtendedKalmanDesign(process, ReadNoise(setting, process, new FilterOptions())),
            ["mhe"] = ReadMovingHorizon,
        };

    private static readonly KeyBlock Keys = new();
    public static readonly Key TypeKey = Keys.Required("type", "The kind of estimator.", Shape.Words(Types.Keys));

    private static readonly PerSignalKey MeasurementVarianceKey =
        Keys.PerSignal("measurement-variance", "Of each reading.", least: 0);

    private static readonly PerSignalKey ProcessVarianceKey =
        Keys.PerSignal("process-variance", "Added to each state per sample.", least: 0);

    private static readonly PerSignalKey InitialKey = Keys.PerSignal("initial", "The first guess.");

    private static readonly PerSignalKey InitialVarianceKey =
        Keys.PerSignal("initial-variance", "Of the first guess.", least: 0);

    private static readonly Key<bool> LinearPredictorKey =
        Keys.Choice("predictor", "What it predicts with.", ("model", false), ("linear", true));

    private static readonly Key<bool> SteadyGainKey =
        Keys.Choice("gain", "Whether the covariance is kept fixed.", ("varying", false), ("steady", true));

    private static readonly Key<int> WindowKey = Keys.Count("window", "The past samples that 'mhe' fits.", 1, 1000);

    public static Shape Shape => Shape.Named("estimator", () => Shape.Either(TypeKey.Shape, Shape.Map(Keys)));

    /// <summary>
    /// Reads <c>kalman</c> or <c>{type: kalman, ...}</c>. Without a setting, the estimator that suits the model.
    /// </summary>
    public static EstimatorDesign Read(
        Setting? estimator,
        ProcessSetup process,
        IDictionary<string, Func<Setting, ProcessSetup, EstimatorDesign>>? ownTypes = null)
    {
        if (estimator is null)
        {
            return Default(process);
        }

        var type = estimator.IsMap ? estimator.Required(TypeKey, "kalman") : estimator;
        var read = type.ChooseType(Types, ownTypes);
        var keys = estimator.IsMap ? estimator : new Setting("", "", estimator.Key);
        return estimator.Locate(() => read(keys, process));
    }

    /// <summary>
    /// A Kalman filter, extended where the hidden states of a nonlinear model need a gain that follows the state.
    /// </summary>
    private static EstimatorDesign Default(ProcessSetup process)
    {
        try
        {
            return process.Sampled is LinearModel || new FilterModel(process, new FilterOptions()).IsStateMeasured
                ? new KalmanDesign(
                    process, new KalmanOptions { SteadyGain = process.Sampled.StateCount > MaxVaryingStates })
                : new ExtendedKalmanDesign(process);
        }
        catch (SetupException)
        {
            // No filter exists. This estimator warns of the cause, and the readings still serve a PID.
            return new MeasuredDesign(process);
        }
    }

    private static KalmanDesign ReadKalman(Setting setting, ProcessSetup process) =>
        new(process, ReadNoise(setting, process, new KalmanOptions
        {
            LinearPredictor = IsPredictorLinear(setting),
            SteadyGain = setting.Get(SteadyGainKey) ?? false,
        }));

    private static MovingHorizonDesign ReadMovingHorizon(Setting setting, ProcessSetup process) =>
        new(process, ReadNoise(setting, process, new MovingHorizonOptions
        {
            LinearPredictor = IsPredictorLinear(setting),
            Window = setting.Get(WindowKey) ?? new MovingHorizonOptions().Window,
        }));

    private static bool IsPredictorLinear(Setting setting) => setting.Get(LinearPredictorKey) ?? false;

    private static T ReadNoise<T>(Setting setting, ProcessSetup process, T options)
        where T : FilterOptions
    {
        Signal[] estimated = [.. process.States, .. process.Disturbances.Where(signal => !signal.Measured)];
        IReadOnlyDictionary<string, double> Values(PerSignalKey key, IEnumerable<Signal> signals) =>
            setting.Get(key, [.. signals.DistinctBy(signal => signal.Name)]).AsReadOnly();

        return (T)((FilterOptions)options with
        {
            ProcessVariance = Values(ProcessVarianceKey, [.. estimated, .. process.Outputs]),
            MeasurementVariance = Values(MeasurementVarianceKey, process.Outputs),
            Initial = Values(InitialKey, estimated),
            InitialVariance = Values(InitialVarianceKey, estimated),
        });
    }
}
