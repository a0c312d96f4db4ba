using System.Text.Json.Nodes;
using ControlMesh.Controllers.Analysis;
using ControlMesh.Controllers.Autotuning;
using ControlMesh.Controllers.Estimation;
using ControlMesh.Controllers.Mpc;
using ControlMesh.Controllers.Pid;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Design;
using ControlMesh.Workbench.Margins;

namespace ControlMesh.Workbench.Tune;

/// <summary>Scores and tunes the rungs of one loop by the same criteria.</summary>
internal sealed class LoopTuner(LoopAnalysis loop, TuningCriteria criteria, Objective objective, double maxMs)
{
    public LoopAnalysis Loop => loop;

    public TuningCriteria TuningCriteria => criteria;

    public Objective Objective => objective;

    public double MaxMs => maxMs;

    /// <summary>
    /// The named rung. Else the best one with a linear model or none, unless that is only the fallback of a tunable
    /// MPC.
    /// </summary>
    public static RungDefinition Choose(LoopDesign design, string? name, bool searches)
    {
        var rung = name is null ? DefaultRung(design) : NamedRung(design, name);
        return !searches || IsTunable(rung) ? rung : throw new SetupException(
            $"Rung '{rung.Name}' cannot be tuned: the search sets the gains of a PID, "
                + "and the weights of an MPC that tracks a set point and is not explicit.",
            "Choose another with --rung, tune it as a linear-mpc and copy the weights, or score it with --evaluate.");
    }

    /// <summary>
    /// The study's window, which is the horizon, if the rung states one in which the plant settles. Else long enough
    /// for that.
    /// </summary>
    public static int WindowFor(RungDefinition rung, LinearPlant plant) =>
        rung.Design is MpcDesign mpc && RungSource.Of(rung)["horizon"] is not null && mpc.Horizon >= plant.Settling
        ? mpc.Horizon
        : 2 * plant.Settling;

    /// <exception cref="SetupException">The rung has no linear closed loop.</exception>
    public TunedRung Evaluate(RungDefinition rung)
    {
        var obstacle = loop.Obstacle(rung);
        var linear = (obstacle is null ? loop.Linear(rung) : null) ?? throw new SetupException(
            $"Rung '{rung.Name}' cannot be scored, because {obstacle ?? "no linear law describes it"}.",
            obstacle is null ? "Measure it with 'controlmesh margins', or choose another with --rung."
                : "Give the loop an 'operating-point' at which this rung works.");
        var score = Score.Of(criteria, linear.Law);
        return new TunedRung(rung, RungSource.Of(rung), score, score);
    }

    /// <summary>The best tuning, or the rung as it is when no stable one is found.</summary>
    public TunedRung Tune(RungDefinition rung, IProgress<double> progress, CancellationToken stop)
    {
        var before = Evaluate(rung);
        var source = before.Controller;
        var tunesFilter = rung is { Design: LinearMpcDesign { Process.Sampled: LinearModel }, Estimator: 0 }
            && loop.Design.Estimators[0] is KalmanDesign && JsonNode.Parse(loop.Design.Source)!["estimator"] is null;
        RungFamily family = rung.Design is MpcDesign mpc
            ? new MpcFamily(
                source,
                mpc,
                MpcFamily.HorizonFor(source, mpc, loop.Plant.Settling),
                criteria,
                tried => LawOf(rung, tried),
                tunesFilter)
            : new PidFamily(source, (PidDesign)rung.Design, loop.Plant, tried => LawOf(rung, tried));
        if (new TuningSearch(family, criteria, objective, maxMs, stop).Run(progress) is not { } x)
        {
            return before;
        }

        // What is reported is measured on the text to be pasted, by the route that 'margins' takes.
        var controller = family.Rung(x);
        var score = Score.Of(criteria, LawOf(rung, controller));
        return before with { Controller = controller, Score = score, Found = (family, x) };
    }

    private static RungDefinition DefaultRung(LoopDesign design)
    {
        bool IsPreferred(RungDefinition rung) =>
            rung.Design is ArimaxMpcDesign or LinearMpcDesign or PidDesign && rung != design.Rungs[^1];

        var tunable = design.Rungs.Where(IsTunable).ToList();
        return tunable.Find(IsPreferred) ?? tunable.FirstOrDefault() ?? design.Rungs[0];
    }

    private static RungDefinition NamedRung(LoopDesign design, string name) =>
        design.Rungs.FirstOrDefault(rung => rung.Name == name) ?? throw new SetupException(
            $"Loop '{design.BaseName}' has no rung {Suggestion.Quote(name)}.",
            Suggestion.For(name, design.Rungs.Select(rung => rung.Name)),
            "--rung");

    private static bool IsTunable(RungDefinition rung) =>
        rung.Design is PidDesign
            || (rung.Design is MpcDesign mpc and not ExplicitMpcDesign && mpc.Form.Weights.Track.Max() > 0);

    private SignalFlow? LawOf(RungDefinition rung, JsonObject tried)
    {
        try
        {
            return loop.Law(rung, tried);
        }
        catch (SetupException)
        {
            // Weights so extreme that the design refuses them are just a poor guess.
            return null;
        }
    }
}
