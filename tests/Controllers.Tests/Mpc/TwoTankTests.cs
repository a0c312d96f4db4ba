using System.Text.Json.Nodes;
using ControlMesh.Controllers.Estimation;
using ControlMesh.Controllers.Mpc;
using ControlMesh.Controllers.Mpc.Planning;
using ControlMesh.Plants;

namespace ControlMesh.Controllers.Tests.Mpc;

/// <summary>The study of Luta (2023). Its weights enter squared, and its r[k] is the set point at sample k + 1.</summary>
public sealed class TwoTankTests
{
    private const string Equations = """
        {type: equations, inputs: [valve1, valve2], disturbances: [pump], outputs: {h1: h1, h2: h2},
         tables: {flow: [[0, 0], [0.45, 0], [0.46, 1.25], [0.47, 2.25], [0.48, 3.15], [0.49, 3.75], [0.5, 4.4], [0.55, 6.75], [0.6, 8.75],
           [0.65, 10.7], [0.7, 12.25], [0.75, 13.75], [0.8, 15.15], [0.85, 16.5], [0.9, 18], [0.95, 19.2], [1, 20]]},
         intermediates: {
           q1: "11.25 / 3600 * (exp(valve1^1.2) - 1) / (exp(1) - 1) * sqrt(0.0981 * (h1 + 0.05))",
           q2: "11.25 / 3600 * (exp(valve2^1.2) - 1) / (exp(1) - 1) * sqrt(0.0981 * (h2 + 0.25))"},
         states: {h1: "(flow(pump) / 60000 - q1) / 0.01", h2: "(q1 - q2) / (0.004 + 0.07 * h2)"},
         signals: {h1: {range: [0.13, 1]}, h2: {range: [0.02, 0.4]}, valve1: {range: [0, 1]}, valve2: {range: [0, 1]}, pump: {measured: true}}}
        """;

    private static readonly JsonNode Reference = Repository.Reference("two-tank");
    private static readonly JsonNode Benchmark = Reference["benchmark"]!["scenario"]!;

    public static TheoryData<string, string> Runs()
    {
        var runs = new TheoryData<string, string>();
        foreach (var group in new[] { "benchmark", "rig_replay", "rig_replay_nonlinear" })
        {
            foreach (var (name, _) in Reference[group]!["runs"]!.AsObject().Where(run => run.Value!["controller"]!["P"] is not null))
            {
                runs.Add(group, name);
            }
        }

        return runs;
    }

    [Theory]
    [MemberData(nameof(Runs))]
    public void Closed_loop_matches_the_reference(string group, string name)
    {
        var (scenario, run) = (Reference[group]!["scenario"]!, Reference[group]!["runs"]![name]!);
        var (controller, tolerance) = (run["controller"]!, run["tolerance"]!);
        var type = name == "explicit" ? "explicit-mpc" : (string)controller["type"]! switch
        {
            "adaptive" => "adaptive-mpc, drift: measured",
            "adaptive_model" => "adaptive-mpc",
            "nonlinear" => "nonlinear-mpc, prediction: euler",
            _ => "linear-mpc",
        };
        double Squared(string weight, int i) => controller[weight] is { } given ? Math.Pow(given.Numbers()[i], 2) : 0;
        var loop = Loop(
            scenario,
            $$"""
            type: {{type}}, horizon: {{controller["P"]}}, moves: {{controller["M"]!.ToJsonString()}}, integral: none,
            track: {h1: {{Squared("q", 0)}}, h2: {{Squared("q", 1)}} }, move: {{Squared("s", 0)}}, effort: {{Squared("w", 0)}},
            preview: {{(controller["preview"] is null ? controller["P"] : 1)}}
            """,
            controller);

        var samples = Run(loop, scenario);

        foreach (var (score, value) in Scores(loop, scenario, samples))
        {
            Expected.Matches(run["expected"]![score], [value], 0, (double)tolerance["scores_rel"]!);
        }

        var level = (double)tolerance["level_abs"]!;
        Expected.Matches(run["level_min"], [samples.Min(s => s.Outputs[0]), samples.Min(s => s.Outputs[1])], level);
        Expected.Matches(run["level_max"], [samples.Max(s => s.Outputs[0]), samples.Max(s => s.Outputs[1])], level);
        foreach (var row in run["samples"]!.AsArray().Select(row => row.Numbers()))
        {
            Expected.Near(row[1..3], samples[(int)row[0]].Outputs, level, what: $"levels at {row[0]}");
            Expected.Near(row[3..], samples[(int)row[0]].Inputs, (double)tolerance["valve_abs"]!, what: $"valves at {row[0]}");
        }
    }

    [Theory]
    [InlineData("two-tank")]
    [InlineData(Equations)]
    public void Nonlinear_rung_without_a_prediction_key_has_the_published_cost(string model)
    {
        var loop = Loop(Benchmark, $"type: nonlinear-mpc, horizon: 13, track: 1, move: 0.01, integral: none", model: model);

        Expected.Near([0.7938], [Scores(loop, Benchmark, Run(loop, Benchmark))["J"]], 0, 0.005);
    }

    [Theory]
    [InlineData("linear-mpc, preview: 1", 9)]
    [InlineData("explicit-mpc", 4)]
    public void Costs_without_preview_match_for_each_number_of_moves(string type, int maxMoves)
    {
        var costs = Enumerable.Range(1, maxMoves)
            .Select(moves => Loop(Benchmark, $"type: {type}, horizon: 13, moves: {moves}, move: 0.01, integral: none"))
            .Select(loop => Scores(loop, Benchmark, Run(loop, Benchmark))["J"]);

        var reference = Reference["no_preview_cost"]!;
        Expected.Near(reference["value"].Numbers()[..maxMoves], costs, (double)reference["tolerance"]!["abs"]!);
    }

    [Theory]
    [InlineData("linear")]
    [InlineData("nonlinear")]
    public void First_moves_match(string type)
    {
        var design = Loop(Benchmark, $"type: {type}-mpc, horizon: 13, move: 0.01, integral: none").Design;
        foreach (var move in Reference["first_moves"]!["value"]!.AsArray())
        {
            var inputs = FirstMove(design, move!["x"].Numbers(), move["u_previous"].Numbers(), move["r"].Numbers(), (double)move["d"]!);

            Expected.Matches(move[type], inputs, (double)Reference["first_moves"]!["tolerance"]![type + "_abs"]!);
        }
    }

    [Theory]
    [InlineData(40)]
    [InlineData(12)]
    public void First_move_at_horizon_40_matches(int moves)
    {
        var design = Loop(Benchmark, $"type: linear-mpc, horizon: 40, moves: {moves}, move: 0.01, integral: none").Design;

        var inputs = FirstMove(design, [0.5, 0.3], [.. design.Process.Point.Inputs], [0.7, 0.3], 0.8);

        Expected.Matches(Reference["first_moves_P40"]!["value"]![$"M{moves}"], inputs, Reference["first_moves_P40"]!["tolerance"]);
    }

    internal static ClosedLoop Loop(FormattableString rung, string limits = "{}") => Loop(Benchmark, rung, JsonNode.Parse(limits));

    internal static List<Sample> Run(ClosedLoop loop) => Run(loop, Benchmark);

    private static ClosedLoop Loop(JsonNode scenario, FormattableString rung, JsonNode? limits = null, string model = "two-tank")
    {
        var valve = $"{{limits: [0.0001, 0.9999]{(limits?["du_max"] is { } most ? $", max-move: {most}" : "")}}}";
        var levels = limits?["level"] is { } l ? $", h1: {{limits: [{l[0]![0]}, {l[1]![0]}]}}, h2: {{limits: [{l[0]![1]}, {l[1]![1]}]}}" : "";
        var point = scenario["h1_h2_pump"]!;
        return new ClosedLoop(
            $$"""
            period: {{scenario["ts"]}}s, model: {{model}}, estimator: measured,
            operating-point: {h1: {{point[0]}}, h2: {{point[1]}}, pump: {{point[2]}} }, signals: {valve1: {{valve}}, valve2: {{valve}}{{levels}} }
            """,
            rung);
    }

    /// <summary>One sample more than the scenario has, since its last error is that of the level which follows.</summary>
    private static List<Sample> Run(ClosedLoop loop, JsonNode scenario)
    {
        var point = scenario["h1_h2_pump"].Numbers();
        var pulses = scenario["pulses"]!.AsArray()
            .Select(pulse => (First: (int)pulse![1]!, Last: (int)pulse[2]!, Value: (double)pulse[3]!))
            .ToArray();
        double At(int signal, int k) => k >= pulses[signal].First && k <= pulses[signal].Last ? pulses[signal].Value : point[signal];

        var run = loop.Run((int)scenario["steps"]! + 1, k => [At(0, k - 1), At(1, k - 1)], k => [At(2, k)]);
        Assert.All(run, sample => Assert.Equal(ControlStatus.Solved, sample.Result.Status));
        return run;
    }

    private static Dictionary<string, double> Scores(ClosedLoop loop, JsonNode scenario, List<Sample> run)
    {
        var (weights, period, scales) = (loop.Design.Form.Weights, (double)scenario["ts"]!, new[] { 0.87, 0.38 });
        var (tracking, moving, absolute, squared) = (0.0, 0.0, 0.0, 0.0);
        for (var k = (int)scenario["score_from"]!; k < run.Count - 1; k++)
        {
            for (var i = 0; i < 2; i++)
            {
                var error = run[k + 1].Setpoints[i] - run[k + 1].Outputs[i];
                tracking += weights.Track[i] * Math.Pow(error / scales[i], 2);
                moving += weights.Move[i] * Math.Pow(run[k].Inputs[i] - (k == 0 ? loop.FirstInputs : run[k - 1].Inputs)[i], 2);
                (absolute, squared) = (absolute + period * Math.Abs(error), squared + period * error * error);
            }
        }

        return new() { ["J"] = tracking + moving, ["Jy"] = tracking, ["Jdu"] = moving, ["IAE"] = absolute, ["ISE"] = squared };
    }

    private static double[] FirstMove(MpcDesign design, double[] levels, double[] valves, double[] setpoints, double pump)
    {
        var request = Condensed.AtRest(design.Process.Point) with
        {
            Estimate = new Estimate(levels, levels, new[] { pump }),
            Setpoints = Series.Constant(setpoints),
            Disturbances = Series.Constant([pump]),
            PastInputs = Series.Constant(valves),
        };
        var inputs = new double[2];
        Assert.Equal(ControlStatus.Solved, design.CreateController().Step(request, inputs).Status);
        return inputs;
    }
}
