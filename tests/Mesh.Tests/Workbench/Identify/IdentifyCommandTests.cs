using System.Globalization;
using System.Text.Json.Nodes;
using System.Xml.Linq;
using ControlMesh.Plants.Settings;
using static System.FormattableString;

namespace ControlMesh.Mesh.Tests.Workbench.Identify;

public sealed class IdentifyCommandTests : IDisposable
{
    private const string Tank = """
        type: equations
        parameters: {area: 6, outlet: 0.1, valve: 1}
        inputs: [inflow]
        states: {level: "(valve * inflow - outlet * sqrt(level)) / area"}
        outputs: {level: level}
        """;

    private readonly ScratchFolder _folder = new();

    private string Fit => _folder.PathOf("fit.yaml");

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("lag")]
    [InlineData("integrator")]
    [InlineData("swing")]
    public async Task The_written_model_loads_as_it_is_and_controls_the_true_plant(string plant)
    {
        // Unit step responses, 4.5 s late.
        Func<double, double> response = plant switch
        {
            "lag" => t => 0.8 * (1 - Math.Exp(-t / 30)),
            "integrator" => t => 0.01 * t,
            _ => t => 0.8 * (1 - Math.Exp(-0.05 * t) * (Math.Cos(0.1 * t) + 0.5 * Math.Sin(0.1 * t))),
        };
        double After(double time) => time > 4.5 ? response(time - 4.5) : 0;
        var log = Log("Time (s),Heater 1 (%),Tank <b> (°C)", 400, t =>
            [t < 20 ? 30 : t < 200 ? 50 : 25, 22 + 20 * After(t - 20) - 25 * After(t - 200)]);

        var result = await Identify(log, "--inputs", "heater 1", "--outputs", "3", "--out", Fit, "--json");

        Assert.InRange((double)result.Json["rmse"]!["Tank_b"]!, 0, 1e-3);
        Assert.Equal("°C", (string?)result.Json["model"]!["signals"]!["Tank_b"]!["unit"]);
        var rows = await Simulate(
            "model: {file: fit.yaml}, controllers: [{type: linear-mpc, preview: 0}], schedule: [{at: 10s, set: {Tank_b: 30}}]");
        Assert.Equal((22, 30), (Math.Round(rows["Tank_b"][0], 2), Math.Round(rows["Heater_1"][0], 2)));
        Assert.Equal(30, rows["Tank_b"][^1], 0.05);

        // The true plant, driven by the controller's moves, does what the loaded model did.
        var moves = rows["Heater_1"].Select((value, k) => value - (k == 0 ? 30 : rows["Heater_1"][k - 1]));
        Assert.Equal(rows["Tank_b"][60], 22 + moves.Select((move, k) => move * After(60 - k)).Sum(), 0.02);

        var report = XDocument.Load(_folder.PathOf("fit.html"));
        Assert.Contains(report.Descendants("p"), paragraph => paragraph.Value.Contains("Tank <b> (°C) as Tank_b", StringComparison.Ordinal));
        Assert.Equal(4, report.Descendants("figure").Count());
    }

    [Fact]
    public async Task The_results_of_a_run_give_back_its_plant()
    {
        await Simulate("""
            model: {type: transfer-functions, inputs: [u], disturbances: [d],
              outputs: {y: {u: {gain: 2, lags: [20s], delay: 3s}, d: {gain: -1, lags: [35s]}}}},
            signals: {d: {measured: true}}, controllers: [{type: pid}],
            schedule: [{at: 10s, set: {y: 5}}, {at: 150s, set: {d: 3}}, {at: 300s, set: {y: -2}}]
            """);

        var result = await Identify(_folder.PathOf("rig.csv"), "--inputs", "u", "--disturbances", "d", "--outputs", "y", "--json");

        var expected = """
            {"u": {"gain": 2, "lags": ["20s"], "delay": "3s"}, "d": {"gain": -1, "lags": ["35s"], "delay": "0s"}}
            """;
        Assert.Equal(JsonNode.Parse(expected)!.ToJsonString(), result.Json["model"]!["outputs"]!["y"]!.ToJsonString());
        Assert.True((bool)result.Json["model"]!["signals"]!["d"]!["measured"]!);
    }

    [Fact]
    public async Task Other_columns_of_the_same_file_validate_the_model()
    {
        static double Rise(double time) => 1 - Math.Exp(-Math.Max(time, 0) / 15);
        var log = Log("n,u,y,u2,y2", 100, t => [5, 1 + 10 * Rise(t), t < 30 ? 0 : 2, 1 + 4 * Rise(t - 30) + (t >= 75 ? 0.2 : 0)]);

        var result = await Identify(
            log, "--inputs", "u", "--outputs", "y", "--period", "1s", "--initial-inputs", "u=0", "--validate-inputs", "u2",
                "--validate-outputs", "y2", "--json");

        Assert.Equal(0.2 * Math.Sqrt(0.25), (double)result.Json["validation"]!["rmse"]!["y"]!, 1e-3);
    }

    [Fact]
    public async Task The_parameters_of_equations_come_back_and_the_model_controls()
    {
        var result = await Identify(TankLog(), "--inputs", "pump", "--outputs", "height", "--model", _folder.Write("tank.yaml", Tank),
            "--fit", "area,outlet", "--out", Fit, "--json");

        Assert.Equal([2, 0.4, 1], result.Json["model"]!["parameters"]!.AsObject().Select(parameter => Math.Round((double)parameter.Value!, 3)));
        Assert.Empty(result.Json["undetermined"]!.AsArray());
        var rows = await Simulate("model: {file: fit.yaml}, controllers: [{type: linear-mpc}], schedule: [{at: 10s, set: {level: 4}}]");
        Assert.Equal(0.4 * Math.Sqrt(4), rows["inflow"][^1], 0.005);
    }

    [Fact]
    public async Task Parameters_that_only_matter_as_ratios_are_flagged()
    {
        var result = await Identify(
            TankLog(), "--inputs", "pump", "--outputs", "height", "--model", _folder.Write("tank.yaml", Tank), "--json");

        Assert.Equal(["area", "outlet", "valve"], result.Json["undetermined"]!.AsArray().Select(doubt => (string?)doubt!["parameter"]));
    }

    [Theory]
    [InlineData("--out", "log.csv", "would be lost")]
    [InlineData("--report", "", "not the name of a file")]
    [InlineData("--validate", "absent.csv", "no such file")]
    public async Task A_wrong_file_is_bad_input_and_the_log_is_kept(string option, string file, string expected)
    {
        var log = TankLog();
        var before = File.ReadAllText(log);

        var result = await Meshes.Command("identify", log, "--inputs", "pump", "--outputs", "height", option, _folder.PathOf(file));

        Assert.Equal((2, ""), (result.Status, result.Output));
        Assert.Contains(expected, result.Error);
        Assert.Equal(before, File.ReadAllText(log));
    }

    private static async Task<CommandOutput> Identify(params string[] args)
    {
        var result = await Meshes.Command(["identify", .. args]);
        Assert.True(result.Status == 0, result.Error);
        return result;
    }

    /// <summary>2·h' = q − 0.4·√h, by ten thousand Euler steps a row, from a level that is not at rest.</summary>
    private string TankLog()
    {
        var level = 0.5;
        return Log("time,pump,height", 120, time =>
        {
            var (inflow, reading) = (time < 60 ? 0.7 : 0.3, level);
            for (var step = 0; step < 10_000; step++)
            {
                level += 1e-4 * (inflow - 0.4 * Math.Sqrt(level)) / 2;
            }

            return [inflow, reading];
        });
    }

    private string Log(string header, int rows, Func<double, double[]> row) => _folder.Write(
        "log.csv", header + string.Concat(
            Enumerable.Range(0, rows).Select(time => $"\n{time}" + string.Concat(row(time).Select(value => Invariant($",{value}"))))));

    /// <summary>The numeric columns of 400 s of one loop.</summary>
    private async Task<Dictionary<string, double[]>> Simulate(string loop)
    {
        var mesh = _folder.Write("mesh.yaml", $"{{version: 1, duration: 400s, loops: [{{name: rig, period: 1s, {loop}}}]}}");
        var result = await Meshes.Command("simulate", mesh, "--out", _folder.Root);
        Assert.True(result.Status == 0, result.Error);
        var rows = File.ReadLines(_folder.PathOf("rig.csv")).Select(line => line.Split(',')).ToList();
        return rows[0].Index().ToDictionary(
            column => column.Item,
            column => rows.Skip(1).Select(row =>
                double.TryParse(row[column.Index], CultureInfo.InvariantCulture, out var value) ? value : double.NaN).ToArray());
    }
}
