using ControlMesh.Plants.Models;
using ControlMesh.Plants.Settings;
using static System.FormattableString;

namespace ControlMesh.Plants;

/// <summary>Reads what a loop says about its process: period, model, operating-point and signals.</summary>
internal static class ProcessReader
{
    /// <summary>
    /// A solved value this far past a limit, as a share of the signal's scale, is on the limit but for rounding.
    /// </summary>
    private const double Rounding = 1e-9;

    public static readonly KeyBlock Keys = new();
    public static readonly Key PeriodKey = Keys.Required("period", "The sample period, such as 100ms.", Shape.Duration);
    public static readonly Key ModelKey = Keys.Required("model", "The process model.", ModelCatalog.Shape);

    public static readonly Key OperatingPointKey = Keys.Add(
        "operating-point", "Signals by name. The rest is solved for equilibrium.", Shape.ByName(Shape.Number()));

    public static readonly Key SignalsKey =
        Keys.Add("signals", "Ranges, limits, safe values and trips, by signal.", SignalReader.Shape);

    private static readonly TimeSpan ShortestPeriod = TimeSpan.FromMilliseconds(1);
    private static readonly TimeSpan LongestPeriod = TimeSpan.FromHours(24);

    /// <param name="loop">The loop's map.</param>
    /// <param name="readModel">
    /// Reads the model's setting: <see cref="ModelCatalog.Read"/>, or something that also follows 'file'.
    /// </param>
    public static ProcessSetup Read(Setting loop, Func<Setting, ProcessModel> readModel)
    {
        var pointSetting = loop[OperatingPointKey];
        var signalSettings = loop[SignalsKey];
        var period = ReadPeriod(loop.Required(PeriodKey, "100ms"));
        var modelSetting = loop.Required(ModelKey, "two-tank");
        var model = ReadModel(modelSetting, readModel);
        var signals = SignalReader.Read(signalSettings, model);
        var named = ModelCatalog.ReadPoint(pointSetting, model);
        var point = (pointSetting ?? modelSetting)
            .Locate(() => model.FindOperatingPoint(named, model.Defaults with { Signals = signals }));
        var process = modelSetting.Locate(
            () => new ProcessSetup(model, period, point, signals, model.Defaults.Integration ?? Integration.Accurate));

        (signalSettings ?? modelSetting).Locate(() => CheckSignals(process));
        (pointSetting ?? signalSettings ?? modelSetting).Locate(() => CheckPoint(process));
        return modelSetting.Locate(() => IntegrationCheck.Verify(process));
    }

    /// <summary>A model, with the 'parameters' and 'integration' that may stand beside 'file'.</summary>
    public static ProcessModel ReadModel(Setting setting, Func<Setting, ProcessModel> readModel)
    {
        var model = readModel(setting);
        if (setting.IsMap && setting[ModelCatalog.FileKey] is not null)
        {
            model = ModelCatalog.WithParameters(model, setting[ModelCatalog.ParametersKey]);
            if (setting.Get(ModelCatalog.IntegrationKey) is { } integration)
            {
                model = model.WithDefaults(model.Defaults with { Integration = integration });
            }
        }

        return model;
    }

    private static TimeSpan ReadPeriod(Setting setting) =>
        setting.Duration() is var period && period >= ShortestPeriod && period <= LongestPeriod
        ? period
        : throw setting.Error(
            $"The period {Suggestion.Quote(setting.Text())} is out of range.", "Give a period from 1ms to 24h.");

    private static ProcessSetup CheckSignals(ProcessSetup process)
    {
        if (!process.Outputs.Any(output => output.Measured))
        {
            throw new SetupException(
                "No output is measured, so the loop has no feedback.", "Remove 'measured: false' from one.")
            { Key = "measured" };
        }

        if (!process.Outputs.Any(output => output.Controlled))
        {
            throw new SetupException("No output is controlled.", "Remove 'controlled: false' from one.")
            {
                Key = "controlled",
            };
        }

        if (process.Signals.FirstOrDefault(signal => signal.Trip is not null) is { } watched
            && process.Inputs.FirstOrDefault(input => input.Safe is null && !input.HoldsWhenSafe) is { } undecided)
        {
            throw new SetupException(
                $"'{watched.Name}' has a trip, but the input '{undecided.Name}' has no 'safe' value to go to.",
                $"Under 'signals', give '{undecided.Name}' a 'safe' value, or 'safe: hold'.")
            { Key = "trip" };
        }

        return process;
    }

    private static ProcessSetup CheckPoint(ProcessSetup process)
    {
        static void Check(Signal signal, double value, Interval allowed, string what)
        {
            if (Math.Abs(value - allowed.Clamp(value)) > Rounding * signal.Scale)
            {
                throw new SetupException(
                    Invariant($"The operating point has {signal.Name} = {value:G6}, outside its {what} {allowed}."),
                    $"Under 'operating-point', name a point that the process can hold, or change the {what}.")
                { Key = signal.Name };
            }
        }

        var point = process.Point;
        var ranged = process.Outputs.Concat(process.Disturbances).Concat(process.States);
        foreach (var (signal, value) in ranged.Zip([.. point.Outputs, .. point.Disturbances, .. point.State]))
        {
            Check(signal, value, signal.Range, "range");
        }

        foreach (var (input, value) in process.Inputs.Zip(point.Inputs))
        {
            Check(input, value, input.HardLimits, "limits");
        }

        return process;
    }
}
