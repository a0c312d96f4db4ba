using System.Text.Json.Nodes;

namespace ControlMesh.Mesh.Tests.Workbench.Tune;

public sealed class TuneCommandTests : IDisposable
{
    private const string Furnace = "period: 2min, model: furnace";
    private const string Oven =
        "period: 2s, model: {type: transfer-functions, inputs: [u], outputs: {y: {u: {gain: -0.8, lags: [40s, 6s], delay: 7s}}}}";

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(Oven, "{type: arimax-mpc, horizon: 40}")]
    [InlineData(Oven + ", plant: {parameters: {delay-factor: 1.3}}",
        "{name: '1', type: linear-mpc}, {type: pid, anti-windup: conditional, pairs: [{output: y, input: u, kp: 1, ti: 9s, td: 2s}]}")]
    public async Task The_pasted_rungs_have_the_Ms_that_was_reported(string loop, string rungs)
    {
        var tuned = await Meshes.Command("tune", Mesh(loop, rungs), "--max-ms", "1.6", "--json");

        Assert.True(tuned.Status == 0, tuned.Error);
        JsonNode[] results = [tuned.Json, tuned.Json["fallback"]!];
        var margins = await Meshes.Command(
            "margins", Mesh(loop, string.Join(", ", results.Select(result => result["controller"]!.ToJsonString()))), "--json");
        foreach (var (result, measured) in results.Zip(margins.Json["loops"]![0]!["controllers"]!.AsArray()))
        {
            Assert.InRange((double)result["ms"]!, 1.59, 1.6);
            Assert.Equal((double)result["ms"]!, (double)measured!["ms"]!, 1e-6);

            // What Ms guarantees of a single loop.
            Assert.InRange((double)measured["gain_margin"]!, 0.999 * 1.6 / 0.6, 100);
            Assert.InRange((double)measured["phase_margin_deg"]!, 2 * double.RadiansToDegrees(Math.Asin(1 / 3.2)), 180);
        }
    }

    [Fact]
    public async Task A_given_tuning_is_scored_with_the_noise_of_the_plant_and_the_flag()
    {
        var mesh = Mesh(Furnace + ", plant: {noise: 1}", "{type: arimax-mpc, horizon: 150, alpha: 0.9605, track: 1, move: 10000}");

        var json = (await Meshes.Command("tune", mesh, "--evaluate", "--noise", "feed=1", "--json")).Json;

        foreach (var check in Repository.Reference("arimax-tuning")["checks"]!.AsArray()
            .Where(check => (string)check!["id"]! is "F3.Ms" or "F3.Jr" or "F3.Jd" or "F3.Ryy" or "F3.Ruu"))
        {
            static double First(JsonNode? node) => node is JsonArray list ? First(list[0]) : (double)node!;
            Assert.Equal(1, First(json[((string)check!["id"]!)[3..].ToLowerInvariant()]) / First(check["expected"]), 0.002);
        }
    }

    [Fact]
    public async Task An_unstable_tuning_is_rejected_and_has_no_margins()
    {
        var mesh = Mesh(Oven, "{type: pid, pairs: [{output: y, input: u, kp: -30, ti: 9s}]}");

        var (scored, margins) = (await Meshes.Command("tune", mesh, "--evaluate", "--json"), await Meshes.Command("margins", mesh, "--json"));

        Assert.Equal((1, false, null), (scored.Status, (bool)scored.Json["stable"]!, scored.Json["ms"]));
        var rung = margins.Json["loops"]![0]!["controllers"]![0]!;
        Assert.Equal((false, null), ((bool)rung["stable"]!, rung["gain_margin"]));
        Assert.True((double)rung["spectral_radius"]! > 1);
    }

    [Fact]
    public async Task A_bound_that_cannot_be_met_fails_with_the_nearest_tuning()
    {
        var unstable =
            "period: 1s, model: {type: transfer-functions, inputs: [u], outputs: {y: {u: {numerator: [1], denominator: [10, -1], delay: 3s}}}}";

        var result = await Meshes.Command("tune", Mesh(unstable, "{type: pid}"), "--max-ms", "1.1", "--json");

        Assert.Equal(1, result.Status);
        Assert.Contains("above the bound", result.Error);
        Assert.InRange((double)result.Json["ms"]!, 1.1, (double)result.Json["before"]!["ms"]!);
    }

    [Fact]
    public async Task The_reports_hold_the_rung_and_the_plots()
    {
        var mesh = Mesh(Oven, "{type: arimax-mpc, horizon: 40}, {type: lq-integral}");

        var tuned = await Meshes.Command("tune", mesh, "--out", _folder.Root);
        await Meshes.Command("margins", mesh, "--out", _folder.Root);

        var page = File.ReadAllText(_folder.PathOf("tune.html"));
        Assert.Contains(tuned.Output.Split('\n').Single(line => line.StartsWith("- {", StringComparison.Ordinal)), page);

        // Eight maps, each with its colour bar.
        Assert.Equal(2 * 8, page.Split("data:image/png").Length - 1);
        Assert.Contains("lq-integral", File.ReadAllText(_folder.PathOf("margins.html")));
    }

    [Theory]
    [InlineData("--max-ms", "1", "above 1")]
    [InlineData("--loop", "rog", "'rig'")]
    [InlineData("--rung", "pif", "'pid'")]
    [InlineData("--rung", "lqr", "cannot be tuned")]
    [InlineData("--noise", "y=-1", "standard deviation")]
    [InlineData("--noise", "x=1", "Unknown signal")]
    [InlineData("--window", "0", "out of range")]
    public async Task A_bad_flag_is_refused_with_its_remedy(string flag, string value, string message)
    {
        var result = await Meshes.Command("tune", Mesh(Oven, "{type: lqr}, {type: pid}"), flag, value);

        Assert.Equal(2, result.Status);
        Assert.Contains(message, result.Error);
    }

    private string Mesh(string loop, string rungs) =>
        _folder.Write("mesh.yaml", $"{{version: 1, loops: [{{name: rig, {loop}, controllers: [{rungs}]}}]}}");
}
