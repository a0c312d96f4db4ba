using System.Collections.ObjectModel;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Controllers.Estimation;

/// <summary>The estimators that a mesh file can name.</summary>
internal static class EstimatorCatalog
{
    /// <summary>Following the covariance of more states takes over 50 µs a sample, on a thread that many loops share.</summary>
    private const int MaxVaryingStates = 32;

    public static IReadOnlyDictionary<string, Func<Setting, ProcessSetup, EstimatorDesign>> Types { get; } =
        new Dictionary<string, Func<Setting, ProcessSetup, EstimatorDesign>>
        {
            ["measured"] = (_, process) => new MeasuredDesign(process),
            ["kalman"] = ReadKalman,
            ["ekf"] = (setting, process) => new ExtendedKalmanDesign(process, ReadNoise(setting, process, new FilterOptions())),
            ["mhe"] = ReadMovingHorizon,
        };

    /// <summary>Reads <c>kalman</c> or <c>{type: kalman, ...}</c>. Without a setting, the estimator that suits the model.</summary>
    public static EstimatorDesign Read(
        Setting? estimator,
        ProcessSetup process,
        IDictionary<string, Func<Setting, ProcessSetup, EstimatorDesign>>? ownTypes = null)
    {
        if (estimator is null)
        {
            return Default(process);
        }

        var type = estimator.IsMap ? estimator.Required("type", "kalman") : estimator;
        var read = type.ChooseType(Types, ownTypes);
        var keys = estimator.IsMap ? estimator : new Setting("", "", estimator.Key);
        return estimator.Locate(() => read(keys, process));
    }

    /// <summary>A Kalman filter, extended where the hidden states of a nonlinear model need a gain that follows the state.</summary>
    private static EstimatorDesign Default(ProcessSetup process)
    {
        try
        {
            return process.Sampled is LinearModel || new FilterModel(process, new FilterOptions()).IsStateMeasured
                ? new KalmanDesign(process, new KalmanOptions { SteadyGain = process.Sampled.StateCount > MaxVaryingStates })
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
            SteadyGain = setting["gain"]?.Choice(("varying", false), ("steady", true)) ?? false,
        }));

    private static MovingHorizonDesign ReadMovingHorizon(Setting setting, ProcessSetup process) =>
        new(process, ReadNoise(setting, process, new MovingHorizonOptions
        {
            LinearPredictor = IsPredictorLinear(setting),
            Window = setting["window"]?.Count(1, 1000) ?? new MovingHorizonOptions().Window,
        }));

    private static bool IsPredictorLinear(Setting setting) => setting["predictor"]?.Choice(("model", false), ("linear", true)) ?? false;

    private static T ReadNoise<T>(Setting setting, ProcessSetup process, T options)
        where T : FilterOptions
    {
        Signal[] estimated = [.. process.States, .. process.Disturbances.Where(signal => !signal.Measured)];
        IReadOnlyDictionary<string, double> Values(string key, IEnumerable<Signal> signals, double least) =>
            setting[key]?.PerSignal([.. signals.DistinctBy(signal => signal.Name)], least).AsReadOnly()
                ?? ReadOnlyDictionary<string, double>.Empty;

        return (T)((FilterOptions)options with
        {
            ProcessVariance = Values("process-variance", [.. estimated, .. process.Outputs], 0),
            MeasurementVariance = Values("measurement-variance", process.Outputs, 0),
            Initial = Values("initial", estimated, double.NegativeInfinity),
            InitialVariance = Values("initial-variance", estimated, 0),
        });
    }
}
