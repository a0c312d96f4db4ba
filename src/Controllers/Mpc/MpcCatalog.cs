using ControlMesh.Controllers.Mpc.Planning;
using ControlMesh.Numerics.Qp;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Controllers.Mpc;

/// <summary>Reads the MPC family's rungs from a mesh file.</summary>
internal static class MpcCatalog
{
    public static readonly KeyBlock Keys = new();

    private static readonly Key<int> HorizonKey =
        Keys.Count("horizon", "MPC: samples predicted.", 1, MpcOptions.MostHorizon);

    private static readonly Key MovesKey = Keys.Add(
        "moves",
        "MPC: free moves, or block lengths.",
        Shape.Either(Shape.Count(1, Formulation.MaxLevels), Shape.ListOf(Shape.Count(1, MpcOptions.MostHorizon))));

    private static readonly Key<int> PreviewKey =
        Keys.Count("preview", "How many samples ahead it sees set points.", 0, MpcOptions.MostHorizon);

    private static readonly PerSignalKey TrackKey = Keys.PerSignal("track", "The weight on errors.", least: 0);
    private static readonly PerSignalKey MoveKey = Keys.PerSignal("move", "The weight on moves.", least: 0);
    private static readonly PerSignalKey EffortKey = Keys.PerSignal("effort", "The weight on inputs.", least: 0);

    private static readonly Key<IntegralAction> IntegralKey = Keys.Choice(
        "integral",
        "How MPC removes offset.",
        ("none", IntegralAction.None),
        ("disturbance", IntegralAction.Disturbance),
        ("increments", IntegralAction.Increments));

    private static readonly Key<QpMethod> SolverKey = Keys.Choice(
        "solver",
        "The QP solver.",
        ("active-set", QpMethod.ActiveSet),
        ("interior-point", QpMethod.InteriorPoint),
        ("osqp", QpMethod.Osqp));

    private static readonly Key<bool> ClippedKey = Keys.Choice(
        "constraints", "linear-mpc: whether limits are in the plan.", ("optimised", false), ("clipped", true));

    private static readonly Key<int> MaxRegionsKey =
        Keys.Count("max-regions", "explicit-mpc: the cap on regions.", 1, ExplicitMpcOptions.MostRegions);

    private static readonly Key<Drift> DriftKey = Keys.Choice(
        "drift", "adaptive-mpc: where the state is heading.", ("model", Drift.Model), ("measured", Drift.Measured));

    private static readonly Key<Integration> PredictionKey = Keys.Choice(
        "prediction",
        "nonlinear-mpc: how it predicts.",
        ("euler", Integration.Euler),
        ("rk4", Integration.Rk4),
        ("accurate", Integration.Accurate));

    private static readonly Key<int> MaxIterationsKey = Keys.Count(
        "max-iterations", "nonlinear-mpc: quadratic programs per step.", 1, NonlinearMpcOptions.MostIterations);

    private static readonly PerSignalKey AlphaKey =
        Keys.PerSignal("alpha", "arimax-mpc: from 0, the fastest load estimate, to 1, none.", least: 0, most: 1);

    public static IReadOnlyDictionary<string, Func<Setting, ProcessSetup, ControllerDesign>> Types { get; } =
        new Dictionary<string, Func<Setting, ProcessSetup, ControllerDesign>>
        {
            ["linear-mpc"] = ReadLinear,
            ["explicit-mpc"] = ReadExplicit,
            ["adaptive-mpc"] = ReadAdaptive,
            ["nonlinear-mpc"] = ReadNonlinear,
            ["arimax-mpc"] = ReadArimax,
        };

    private static LinearMpcDesign ReadLinear(Setting rung, ProcessSetup process) =>
        rung.Locate(() => new LinearMpcDesign(process, Shared(rung, process, new LinearMpcOptions
        {
            Clipped = rung.Get(ClippedKey) ?? false,
        })));

    private static ExplicitMpcDesign ReadExplicit(Setting rung, ProcessSetup process) =>
        rung.Locate(() => new ExplicitMpcDesign(process, Shared(rung, process, new ExplicitMpcOptions
        {
            MaxRegions = rung.Get(MaxRegionsKey) ?? new ExplicitMpcOptions().MaxRegions,
            Progress = DesignProgress.Current,
        })));

    private static AdaptiveMpcDesign ReadAdaptive(Setting rung, ProcessSetup process) =>
        rung.Locate(() => new AdaptiveMpcDesign(process, Shared(rung, process, new AdaptiveMpcOptions
        {
            Drift = rung.Get(DriftKey) ?? Drift.Model,
        })));

    private static NonlinearMpcDesign ReadNonlinear(Setting rung, ProcessSetup process) =>
        rung.Locate(() => new NonlinearMpcDesign(process, Shared(rung, process, new NonlinearMpcOptions
        {
            Prediction = rung.Get(PredictionKey),
            MaxIterations = rung.Get(MaxIterationsKey) ?? new NonlinearMpcOptions().MaxIterations,
        })));

    private static ArimaxMpcDesign ReadArimax(Setting rung, ProcessSetup process) =>
        rung.Locate(() => new ArimaxMpcDesign(process, Shared(rung, process, new ArimaxMpcOptions
        {
            Alpha = rung.Get(AlphaKey, process.Outputs),
        })));

    /// <summary>The lengths of the blocks. A count of moves is so many blocks of one sample.</summary>
    private static int[] ReadMoves(Setting moves) => moves.IsList
        ? [.. moves.Items.Select(length => length.Count(1, MpcOptions.MostHorizon))]
        : [.. Enumerable.Repeat(1, moves.Count(1, Formulation.MaxLevels))];

    /// <summary>Adds the keys that every variant has.</summary>
    private static T Shared<T>(Setting rung, ProcessSetup process, T options)
        where T : MpcOptions => (T)(options with
        {
            Horizon = rung.Get(HorizonKey),
            Moves = rung[MovesKey] is { } moves ? ReadMoves(moves) : null,
            Preview = rung.Get(PreviewKey),
            Track = rung.Get(TrackKey, process.Outputs),
            Move = rung.Get(MoveKey, process.Inputs),
            Effort = rung.Get(EffortKey, process.Inputs),
            Integral = rung.Get(IntegralKey) ?? options.Integral,
            Solver = rung.Get(SolverKey) ?? options.Solver,
        });
}
