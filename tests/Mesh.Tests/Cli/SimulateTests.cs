using System.Globalization;

namespace ControlMesh.Mesh.Tests.Cli;

public class SimulateTests
{
    private const string Noisy = """
        version: 1
        duration: 10s
        seed: 7
        loops:
          - {name: tanks, copies: 2, period: 0.5s, model: two-tank, plant: {noise: {h1: 0.002}}, controllers: [{type: linear-mpc}]}
          - {name: heater, period: 300ms, model: air-heater, controllers: [{type: pid}], schedule: [{at: 1s, set: {temperature: 36}}]}
        faults:
          - {at: 2s, for: 1s, loop: tanks-2, type: sensor-dropout, signal: h2}
          - {at: 5s, for: 1s, loop: tanks, type: controller-crash}
        """;

    [Fact]
    public async Task Results_have_a_row_per_sample_and_a_summary_that_agrees_with_them()
    {
        using var folder = new ScratchFolder();

        var result = await Meshes.Command("simulate", folder.Write("mesh.yaml", Noisy), "--out", folder.PathOf("out"), "--json");

        Assert.Equal(result.Output, File.ReadAllText(folder.PathOf("out/summary.json")));
        var rows = File.ReadAllLines(folder.PathOf("out/tanks-2.csv")).Select(line => line.Split(',')).ToList();
        Assert.Equal("time,h1,h1.setpoint,h1.true,h2,h2.setpoint,h2.true,valve1,valve2,pump,controller,mode", string.Join(',', rows[0]));
        Assert.Equal(["2", "2.5"], rows.Where(row => row[4] == "").Select(row => row[0]));
        Assert.Equal(["5", "5.5"], rows.Where(row => row[10] == "pid").Select(row => row[0]));

        var loops = result.Json["loops"]!.AsArray();
        Assert.Equal([("tanks-1", 20), ("tanks-2", 20), ("heater", 34)], loops.Select(loop => ((string)loop!["name"]!, (int)loop["samples"]!)));
        var iae = rows.Skip(1).Sum(row => 0.5 * Math.Abs(double.Parse(row[2], CultureInfo.InvariantCulture) - double.Parse(row[3], CultureInfo.InvariantCulture)));
        Assert.Equal(iae, (double)loops[1]!["iae"]!["h1"]!, 1e-15);
        Assert.Equal((5.0, "linear-mpc", "pid"), loops[0]!["switches"]![0] is { } first ? ((double)first["time"]!, (string?)first["from"], (string?)first["to"]) : default);
    }

    [Fact]
    public void A_change_between_two_samples_is_in_force_for_the_later_one()
    {
        var heater = Meshes.Simulate(Noisy).FindAll(record => record.Loop.Name == "heater");

        Assert.Equal(4, heater.FindIndex(record => record.Setpoints[0, 0] == 36));
    }

    [Fact]
    public void Noise_follows_the_seed_and_differs_between_copies()
    {
        static double[] Readings(string yaml, string loop) => [.. Meshes.Simulate(yaml).Where(record => record.Loop.Name == loop).Select(record => record.Output(0).Value)];

        Assert.Equal(Readings(Noisy, "tanks-1"), Readings(Noisy.Replace("copies: 2", "copies: 3", StringComparison.Ordinal), "tanks-1"));
        Assert.NotEqual(Readings(Noisy, "tanks-1")[0], Readings(Noisy, "tanks-2")[0]);
        Assert.NotEqual(Readings(Noisy, "tanks-1")[0], Readings(Noisy.Replace("seed: 7", "seed: 8", StringComparison.Ordinal), "tanks-1")[0]);
    }

    [Fact]
    public void The_smallest_file_controls_without_offset()
    {
        var run = Meshes.Simulate("""
            version: 1
            duration: 120s
            loops:
              - name: heater
                period: 100ms
                model: air-heater
                plant: {parameters: {gain: 3.2}}
                controllers: [{type: linear-mpc}]
                schedule: [{at: 5s, set: {temperature: 33}}, {at: 40s, set: {ambient: 20}}]
            """);

        Assert.Equal(33, run[^1].TrueOutputs![0], 0.005);
        Assert.Equal("linear-mpc×1200", run.ControlSources());
    }

    [Fact]
    public async Task A_relaxed_soft_limit_is_named()
    {
        using var folder = new ScratchFolder();
        var path = folder.Write("mesh.yaml", """
            version: 1
            duration: 20s
            loops:
              - {name: tanks, period: 0.5s, model: two-tank, signals: {h1: {limits: [0.2, 0.9]}, h2: {limits: [0.1, 0.35]}},
                 plant: {initial: {h2: 0.39}}, controllers: [{type: linear-mpc}]}
            """);

        var result = await Meshes.Command("simulate", path, "--json", "--out", folder.Root);

        Assert.Equal(["h2"], result.Json["loops"]![0]!["relaxed"]!.AsObject().Select(entry => entry.Key));
        Assert.EndsWith(",auto,h2", File.ReadAllLines(folder.PathOf("tanks.csv"))[1]);
    }

    [Theory]
    [InlineData("simulate", "absent.yaml")]
    [InlineData("simulate")]
    [InlineData("simulat", "mesh.yaml")]
    [InlineData("run", "--for", "30")]
    [InlineData("run", "--fro", "30s")]
    public async Task A_wrong_command_line_exits_2(params string[] args)
    {
        var result = await Meshes.Command(args);

        Assert.Equal((2, ""), (result.Status, result.Output));
        Assert.StartsWith("error: ", result.Error);
    }
}
