using ControlMesh.Controllers.Mpc.Planning;
using ControlMesh.Numerics.Qp;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Controllers.Mpc;

/// <summary>Reads the MPC family's rungs from a mesh file.</summary>
internal static class MpcCatalog
{
    public static IReadOnlyDictionary<string, Func<Setting, ProcessSetup, ControllerDesign>> Types { get; } =
        new Dictionary<string, Func<Setting, ProcessSetup, ControllerDesign>>
        {
            ["linear-mpc"] = (rung, process) => rung.Locate(() => new LinearMpcDesign(process, Shared(rung, process, new LinearMpcOptions
            {
                Clipped = rung["constraints"]?.Choice(("optimised", false), ("clipped", true)) ?? false,
            }))),
            ["explicit-mpc"] = (rung, process) => rung.Locate(() => new ExplicitMpcDesign(process, Shared(rung, process, new ExplicitMpcOptions
            {
                MaxRegions = rung["max-regions"]?.Count(1, ExplicitMpcOptions.MostRegions) ?? new ExplicitMpcOptions().MaxRegions,
                Progress = DesignProgress.Current,
            }))),
            ["adaptive-mpc"] = (rung, process) => rung.Locate(() => new AdaptiveMpcDesign(process, Shared(rung, process, new AdaptiveMpcOptions
            {
                Drift = rung["drift"]?.Choice(("model", Drift.Model), ("measured", Drift.Measured)) ?? Drift.Model,
            }))),
            ["nonlinear-mpc"] = (rung, process) => rung.Locate(() => new NonlinearMpcDesign(process, Shared(rung, process, new NonlinearMpcOptions
            {
                Prediction = rung["prediction"]?.Choice(("euler", Integration.Euler), ("rk4", Integration.Rk4), ("accurate", Integration.Accurate)),
                MaxIterations = rung["max-iterations"]?.Count(1, NonlinearMpcOptions.MostIterations) ?? new NonlinearMpcOptions().MaxIterations,
            }))),
            ["arimax-mpc"] = (rung, process) => rung.Locate(() => new ArimaxMpcDesign(process, Shared(rung, process, new ArimaxMpcOptions
            {
                Alpha = rung["alpha"]?.PerSignal(process.Outputs, least: 0, most: 1) ?? [],
            }))),
        };

    /// <summary>Adds the keys that every variant has.</summary>
    private static T Shared<T>(Setting rung, ProcessSetup process, T options)
        where T : MpcOptions => (T)(options with
        {
            Horizon = rung["horizon"]?.Count(1, MpcOptions.MostHorizon),
            Moves = rung["moves"] switch
            {
                null => null,
                { IsList: true } blocks => [.. blocks.Items.Select(length => length.Count(1, MpcOptions.MostHorizon))],
                var count => [.. Enumerable.Repeat(1, count.Count(1, Formulation.MaxLevels))],
            },
            Preview = rung["preview"]?.Count(0, MpcOptions.MostHorizon),
            Track = rung["track"]?.PerSignal(process.Outputs, least: 0) ?? [],
            Move = rung["move"]?.PerSignal(process.Inputs, least: 0) ?? [],
            Effort = rung["effort"]?.PerSignal(process.Inputs, least: 0) ?? [],
            Integral = rung["integral"]?.Choice(
                ("none", IntegralAction.None), ("disturbance", IntegralAction.Disturbance), ("increments", IntegralAction.Increments))
                ?? options.Integral,
            Solver = rung["solver"]?.Choice(
                ("active-set", QpMethod.ActiveSet), ("interior-point", QpMethod.InteriorPoint), ("osqp", QpMethod.Osqp)) ?? options.Solver,
        });
}
