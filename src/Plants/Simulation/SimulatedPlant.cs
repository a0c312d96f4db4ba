using ControlMesh.Plants.Models;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Plants.Simulation;

/// <summary>The process that a simulation runs, which may differ from the model that the loop's controllers know.</summary>
/// <param name="Process">The true process, with the loop's signals.</param>
/// <param name="Start">Where it starts.</param>
/// <param name="OutputNoise">The standard deviation of each output's reading.</param>
/// <param name="DisturbanceNoise">The standard deviation of each disturbance's reading.</param>
internal sealed record SimulatedPlant(ProcessSetup Process, OperatingPoint Start, double[] OutputNoise, double[] DisturbanceNoise)
{
    public static readonly KeyBlock Keys = new();

    public static readonly Key ModelKey =
        Keys.Add("model", "Simulated: another model than the loop's.", ModelCatalog.Shape);

    private static readonly Key ParametersKey =
        Keys.Add("parameters", "Simulated: the true constants.", ModelCatalog.ParametersKey.Shape);

    private static readonly Key<Integration> IntegrationKey = Keys.Add(
        "integration",
        "Simulated: how one sample is crossed.",
        ModelCatalog.IntegrationKey.Shape,
        ModelCatalog.IntegrationKey.Read);

    private static readonly Key InitialKey =
        Keys.Add("initial", "Simulated: where it starts.", Shape.ByName(Shape.Number()));

    private static readonly PerSignalKey NoiseKey =
        Keys.PerSignal("noise", "Simulated: standard deviations of the readings.", least: 0);

    /// <summary>Reads model, parameters, integration, initial and noise. Without a setting, the plant is the model.</summary>
    /// <param name="plant">The loop's 'plant'.</param>
    /// <param name="process">The loop's process.</param>
    /// <param name="readModel">Reads another model; by default <see cref="ModelCatalog.Read"/>.</param>
    public static SimulatedPlant Read(Setting? plant, ProcessSetup process, Func<Setting, ProcessModel>? readModel = null)
    {
        if (plant is not { IsMap: true })
        {
            return new SimulatedPlant(process, process.Point, new double[process.Outputs.Count], new double[process.Disturbances.Count]);
        }

        var truth = ReadProcess(plant, process, readModel ?? ModelCatalog.Read);
        var start = truth.Point with { Inputs = process.Point.Inputs, Disturbances = process.Point.Disturbances };
        var noise = ReadNoise(plant[NoiseKey], process);
        return new SimulatedPlant(
            truth,
            plant[InitialKey] is { } initial ? InitialState.Read(initial, truth, start) : start,
            [.. process.Outputs.Select(signal => noise.GetValueOrDefault(signal.Name))],
            [.. process.Disturbances.Select(signal => noise.GetValueOrDefault(signal.Name))]);
    }

    private static ProcessSetup ReadProcess(Setting plant, ProcessSetup process, Func<Setting, ProcessModel> readModel)
    {
        var other = plant[ModelKey];
        var parameters = plant[ParametersKey];
        var integration = plant.Get(IntegrationKey);
        if (other is null && parameters is null && integration is null)
        {
            return process;
        }

        var (model, point) = (process.Model, process.Point);
        if (other is not null)
        {
            model = ProcessReader.ReadModel(other, readModel);
            CheckSameSignals(other, "inputs", model.Inputs, process.Inputs);
            CheckSameSignals(other, "disturbances", model.Disturbances, process.Disturbances);
            CheckSameSignals(other, "outputs", model.Outputs, process.Outputs);
            point = other.Locate(() => MatchingPoint(model, process));
            integration ??= model.Defaults.Integration ?? Integration.Accurate;
        }

        model = ModelCatalog.WithParameters(model, parameters);
        return plant.Locate(() =>
            IntegrationCheck.Verify(new ProcessSetup(model, process.Period, point, process.Signals, integration ?? process.Integration)));
    }

    private static void CheckSameSignals(Setting model, string kind, IReadOnlyList<Signal> found, IReadOnlyList<Signal> wanted)
    {
        static string Names(IReadOnlyList<Signal> signals) => $"[{string.Join(", ", signals.Select(signal => signal.Name))}]";

        if (Names(found) != Names(wanted))
        {
            throw model.Error($"The plant's {kind} are {Names(found)}, but the loop's are {Names(wanted)}.",
                "Give both models the same names in the same order.");
        }
    }

    /// <summary>Another model's equilibrium at the loop's operating point; failing that, at its outputs; failing that, at its inputs.</summary>
    private static OperatingPoint MatchingPoint(ProcessModel model, ProcessSetup process)
    {
        static IEnumerable<KeyValuePair<string, double>> Named(IReadOnlyList<Signal> signals, IEnumerable<double> values) =>
            signals.Zip(values, (signal, value) => KeyValuePair.Create(signal.Name, value));

        var (outputs, inputs) = (Named(process.Outputs, process.Point.Outputs), Named(process.Inputs, process.Point.Inputs));
        var disturbances = Named(process.Disturbances, process.Point.Disturbances);
        foreach (var named in new[] { outputs.Concat(inputs), outputs })
        {
            try
            {
                return model.FindOperatingPoint(named.Concat(disturbances).ToDictionary());
            }
            catch (SetupException)
            {
                // The two models disagree here, which is what a second model is for.
            }
        }

        return model.FindOperatingPoint(inputs.Concat(disturbances).ToDictionary());
    }

    private static Dictionary<string, double> ReadNoise(Setting? noise, ProcessSetup process)
    {
        Signal[] sensed = [.. process.Outputs.Concat(process.Disturbances).Where(signal => signal.Measured)];
        if (noise is { IsMap: true }
            && noise.Entries.FirstOrDefault(entry => process.Signals.Except(sensed).Any(signal => signal.Name == entry.Key)) is { } unsensed)
        {
            throw unsensed.Error(
                $"'{unsensed.Key}' has no sensor to be noisy.", "Give noise to measured outputs and measured disturbances only.");
        }

        return noise is null ? [] : NoiseKey.Read(noise, noise.IsMap ? sensed : process.Outputs);
    }
}
