using System.Diagnostics;
using System.Text.Json.Nodes;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Simulation;
using ControlMesh.Controllers.Mpc;
using ControlMesh.Controllers.Mpc.Planning;
using ControlMesh.History.Results;
using ControlMesh.MeshFile;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Modes;

namespace ControlMesh.Workbench.Compare;

/// <summary>The rungs of one loop, each run alone on the same schedule and the same noise, best first.</summary>
/// <param name="Loop">The loop.</param>
/// <param name="ScoredAs">The rung whose weights the cost uses, or null for track 1 and no other weight.</param>
/// <param name="Trials">The results, in order of rank.</param>
internal sealed record Comparison(LoopDesign Loop, string? ScoredAs, IReadOnlyList<Trial> Trials)
{
    /// <summary>
    /// A first run includes the compiler's work. One that is shorter than this is repeated, to time steps as a running
    /// node has them.
    /// </summary>
    private static readonly TimeSpan WorthRepeating = TimeSpan.FromSeconds(0.5);

    /// <summary>What rungs can be ranked by. Smaller is better.</summary>
    public static IReadOnlyDictionary<string, Func<Trial, double>> Measures { get; } = new Dictionary<string, Func<Trial, double>>
    {
        ["cost"] = trial => trial.Cost,
        ["iae"] = trial => trial.Iae,
        ["ise"] = trial => trial.Ise,
        ["movement"] = trial => trial.Movement.Sum(),
        ["violations"] = trial => trial.Violations,
        ["step-time"] = trial => trial.MedianStepMicroseconds,
    };

    /// <summary>Compares the rungs of each loop of a mesh. Of several copies, the first stands for all.</summary>
    public static List<Comparison> Of(
        MeshDocument mesh,
        string measure = "cost",
        IProgress<double>? progress = null,
        CancellationToken stop = default)
    {
        List<LoopDefinition> loops = [.. mesh.SimulatedLoops().DistinctBy(loop => loop.Design.BaseName)];
        var done = 0.0;
        var all = loops.Sum(loop => loop.Design.Rungs.Count);
        return [.. loops.Select(loop =>
        {
            var mpc = loop.Design.Rungs.FirstOrDefault(rung => rung.Design is MpcDesign);
            var inputs = new double[loop.Design.Process.Inputs.Count];
            var weights = (mpc?.Design as MpcDesign)?.Form.Weights
                ?? new Weights([.. loop.Design.Process.Outputs.Select(_ => 1.0)], inputs, inputs);
            var trials = loop.Design.Rungs.Select(rung =>
            {
                var trial = RunAlone(loop, rung, weights, mesh.SimulatedDuration, stop);
                progress?.Report(++done / all);
                return trial;
            }).ToList();
            return new Comparison(
                loop.Design,
                mpc?.Name,
                [.. trials.OrderBy(trial => double.IsNaN(Measures[measure](trial))).ThenBy(Measures[measure])]);
        })];
    }

    public JsonObject ToJson() => new()
    {
        ["name"] = Loop.BaseName,
        ["scored_as"] = ScoredAs,
        ["controllers"] = new JsonArray([.. Trials.Select((trial, index) => new JsonObject
        {
            ["rank"] = index + 1,
            ["name"] = trial.Rung.Name,
            ["type"] = trial.Rung.Type,
            ["cost"] = Finite(trial.Cost),
            ["iae"] = ByOutput(trial, totals => totals.Iae),
            ["ise"] = ByOutput(trial, totals => totals.Ise),
            ["movement"] = new JsonObject(
                Loop.Process.Inputs.Zip(trial.Movement, (input, total) => KeyValuePair.Create(input.Name, Finite(total)))),
            ["violations"] = trial.Violations,
            ["not_served"] = trial.NotServed,
            ["step_us"] = new JsonObject
            {
                ["p50"] = Finite(trial.MedianStepMicroseconds),
                ["max"] = Finite(trial.WorstStepMicroseconds),
            },
        })]),
    };

    private static ScheduleEntry WithoutPins(ScheduleEntry entry) =>
        entry with { Commands = [.. entry.Commands.Where(command => command is not PinRung)] };

    private static JsonNode? Finite(double value) => double.IsFinite(value) ? value : null;

    private static JsonObject ByOutput(Trial trial, Func<OutputTotals, double> total) =>
        new(
            trial.Summary.Outputs.Where(output => output.Value.Controlled)
                .Select(output => KeyValuePair.Create(output.Key, Finite(total(output.Value)))));

    private static Trial RunAlone(
        LoopDefinition loop,
        RungDefinition rung,
        Weights weights,
        TimeSpan duration,
        CancellationToken stop)
    {
        // Alone, a rung has nothing to stand aside for, and faults and pins that name other rungs mean nothing.
        LoopDefinition Alone(TimedDesign design) => loop with
        {
            Faults = [],
            Design = loop.Design with
            {
                Rungs = [new RungDefinition(rung.Name, rung.Type, design)],
                Estimators = [loop.Design.Estimators[rung.Estimator]],
                Schedule = [.. loop.Design.Schedule.Select(WithoutPins)],
            },
        };

        var timed = new TimedDesign(rung.Design);
        var alone = Alone(timed);
        var trial = new Trial(alone, weights, loop.Design.SampleAt(duration));
        var watch = Stopwatch.StartNew();
        Simulator.Run([alone], duration, trial, stop);
        if (watch.Elapsed < WorthRepeating)
        {
            timed = new TimedDesign(rung.Design);
            Simulator.Run([Alone(timed)], duration, new SampleSinks(), stop);
        }

        stop.ThrowIfCancellationRequested();
        trial.MedianStepMicroseconds = timed.MedianMicroseconds;
        trial.WorstStepMicroseconds = timed.WorstMicroseconds;
        return trial;
    }
}
