using System.Text.Json.Nodes;
using ControlMesh.Controllers;
using ControlMesh.Controllers.Analysis;
using ControlMesh.Controllers.Autotuning;
using ControlMesh.Controllers.Estimation;
using ControlMesh.Controllers.Pid;
using ControlMesh.MeshFile;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Workbench.Margins;

/// <summary>
/// Closes a loop of a mesh file with any of its rungs: around its simulated plant, or for a real rig around its model.
/// </summary>
internal sealed class LoopAnalysis(LoopDesign design)
{
    public LoopDesign Design => design;

    public LinearPlant Plant { get; } = new(design.Simulated?.Process ?? design.Process);

    /// <summary>Where the rungs are probed, or null when they cannot be.</summary>
    public FreePoint? Free { get; } = FreePoint.Of(design.Process);

    public bool PlantIsModel => Plant.Process == design.Process;

    public string PlantName => PlantIsModel ? "model" : "simulated plant";

    /// <summary>Each loop once, whatever its copies; or the one that has this name.</summary>
    public static IReadOnlyList<LoopDesign> Choose(MeshDocument mesh, string? name)
    {
        List<LoopDesign> chosen = [.. mesh.Loops
            .Where(loop => name is null || name == loop.Name || name == loop.Design.BaseName)
            .Select(loop => loop.Design).DistinctBy(loop => loop.BaseName)];
        return chosen.Count > 0 ? chosen : throw new SetupException(
            $"There is no loop {Suggestion.Quote(name!)}.",
            Suggestion.For(name!, mesh.Loops.Select(loop => loop.Design.BaseName).Distinct()), "--loop");
    }

    /// <summary>Why a rung cannot be judged at the operating point, or null when it can.</summary>
    public string? Obstacle(RungDefinition rung)
    {
        if (Free?.Point is not { } point)
        {
            return "the operating point lies on a limit, and no rest inside the limits was found";
        }

        var estimate = new Estimate(point.State.AsMemory(), point.Outputs.AsMemory(), point.Disturbances.AsMemory());
        return rung.When.Any(
            when => !when.Range.Contains(when.ValueIn(estimate, Series.Constant(point.Inputs.AsSpan()))))
            || rung.Design.OutsideDomain(estimate, returning: false) is not null
            ? "it stands aside at the operating point"
            : null;
    }

    /// <summary>The linear law of an edited copy of a rung, or null when it has none.</summary>
    /// <exception cref="SetupException">The copy cannot be designed.</exception>
    public SignalFlow? Law(RungDefinition rung, JsonObject edited)
    {
        var setting = YamlSettings.Parse(PidFamily.WithoutSwitching(edited).ToJsonString(), "the tuned rung");
        var estimator = setting["estimator"] is { } own
            ? EstimatorCatalog.Read(own, design.Process)
            : design.Estimators[rung.Estimator];
        return RungLineariser.Linearise(ControllerCatalog.Read(setting, design.Process), estimator, Free!);
    }

    /// <summary>The linear closed loop under a rung, or null when there is none.</summary>
    public LinearLoop? Linear(RungDefinition rung)
    {
        var source = RungSource.Of(rung);
        var law = rung.Design is PidDesign && PidFamily.WithoutSwitching(source) != source
            ? Law(rung, source)
            : RungLineariser.Linearise(rung.Design, design.Estimators[rung.Estimator], Free!);
        return law is null ? null : new LinearLoop(Plant, law);
    }

    public LoopExperiment Experiment(RungDefinition rung, CancellationToken stop) =>
        new(rung.Design, design.Estimators[rung.Estimator], Free!, Plant, stop);
}
