using System.Collections.Immutable;
using ControlMesh.Plants.Models;
using ControlMesh.Plants.Simulation;

namespace ControlMesh.Actors.Faults;

/// <summary>How a simulated plant differs from its file for now.</summary>
/// <param name="Parameters">The parameters that have changed.</param>
/// <param name="Loads">
/// What is added, unseen, to an input or a disturbance, by an index into the inputs followed by the disturbances.
/// </param>
internal sealed record PlantUpset(
    ImmutableDictionary<string, double> Parameters, ImmutableList<(int Source, double Size)> Loads)
{
    public static PlantUpset None { get; } = new(ImmutableDictionary<string, double>.Empty, []);
}

/// <summary>Faults in the process itself.</summary>
internal static class PlantFaults
{
    private static readonly FaultKey Parameters =
        new("parameters", FaultKeyKind.Parameters, null, "New values, as in {leak1: 0.02}.")
        {
            Choices = loop => loop.Simulated?.Process.Model.Parameters.Keys ?? [],
        };

    private static readonly FaultKey Source = FaultKey.Signal(
        "The disturbance, or the input, at which it enters.", process => process.Disturbances.Concat(process.Inputs));

    private static readonly FaultKey Size =
        FaultKey.Amount("size", FaultKeyKind.Offset, 0.1, "What is added to that signal, within its range.");

    public static FaultType[] Types { get; } =
    [
        new(
            "plant-parameter",
            "The simulated plant's parameters change: a leak, a weak pump.",
            [Parameters],
            ReadParameters),
        new("plant-disturbance", "A load that no sensor shows acts on the simulated plant.", [Source, Size], ReadLoad),
    ];

    private static SimulatedPlant PlantOf(FaultEntry entry) => entry.Loop.Simulated ?? throw entry.Setting.Error(
        $"The loop '{entry.Loop.BaseName}' controls a real rig, whose process no fault can change.",
        "Remove the fault, or simulate the plant.");

    private static Func<Random, Fault> ReadParameters(FaultEntry entry)
    {
        var plant = PlantOf(entry);
        var example = Parameters.Choices(entry.Loop).LastOrDefault("leak1");
        var setting = entry.Setting.Required(Parameters.Name, $"{{{example}: 0.5}}");
        var values = ModelCatalog.ReadParameters(setting, plant.Process.Model);
        if (values.Count == 0)
        {
            throw setting.Error("No parameter is named.", "Give at least one, with its new value.");
        }

        // Sampling the model here refuses bad values on loading, and not in the middle of a run.
        var process = plant.Process;
        setting.Locate(() => process.Model.With(values).Sample(process.Period, process.Point, process.Integration));
        return _ => new PlantFault(others => others with { Parameters = others.Parameters.SetItems(values) });
    }

    private static Func<Random, Fault> ReadLoad(FaultEntry entry)
    {
        _ = PlantOf(entry);
        var process = entry.Loop.Process;
        var isUnnamed = entry.Setting[Source.Name] is null;
        var signal = isUnnamed && process.Disturbances is [var only] ? only : entry.Signal(Source);
        var load = (process.Inputs.Concat(process.Disturbances).ToList().IndexOf(signal), entry.Amount(Size, signal));
        return _ => new PlantFault(others => others with { Loads = others.Loads.Add(load) });
    }

    private sealed class PlantFault(Func<PlantUpset, PlantUpset> add) : Fault
    {
        public override PlantUpset Upset(PlantUpset others) => add(others);
    }
}
