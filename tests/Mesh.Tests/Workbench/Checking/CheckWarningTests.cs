namespace ControlMesh.Mesh.Tests.Workbench.Checking;

public sealed class CheckWarningTests
{
    private const string Heater = "period: 0.1s, model: air-heater";
    private const string Tanks = "period: 1s, model: coupled-tanks";
    private const string TwoValves = "period: 1s, signals: {u: {limits: [-1, 1]}, v: {limits: [-10, 10]}}, "
        + "model: {type: transfer-functions, inputs: [u, v], outputs: {y: {u: {gain: 2, lags: [9s]}, v: {gain: 1, lags: [5s]}}}}";

    /// <summary>With the input at its safe value, the output rests at 38 − 0.6·30 = 20.</summary>
    private const string GuardedRig = "period: 1s, operating-point: {u: 30, y: 38}, "
        + "model: {type: transfer-functions, inputs: [u], outputs: {y: {u: {gain: 0.6, lags: 8s}}}}, "
        + "signals: {u: {limits: [0, 100], safe: 0}, y: {range: [0, 100], unit: C, trip: [0, 70]}}, "
        + "plant: {type: modbus, address: 127.0.0.1, heartbeat: {coil: 0}, "
        + "points: {y: {input-register: 0, format: int16, gain: 0.1, invalid: []}, u: {holding-register: 0}}}";

    [Fact]
    public async Task The_published_MPC_on_the_non_minimum_phase_tank_is_unstable()
    {
        var warnings = await Check(
            "period: 0.1s, model: {type: quadruple-tank, phase: non-minimum}, signals: {h1: {scale: 1}, h2: {scale: 1}, pump1: {scale: 1}, pump2: {scale: 1}}",
            "{name: published, type: linear-mpc, horizon: 8, track: 50, move: 0.09, integral: increments}");

        Assert.Contains(warnings, warning => warning.Contains("'published'") && warning.Contains("unstable") && warning.Contains("1.00128"));
    }

    [Fact]
    public async Task A_rung_that_only_the_simulated_plant_upsets_is_unstable_there()
    {
        var warnings = await Check(Heater + ", plant: {parameters: {delay: 0.6}}",
            "{name: quick, type: linear-mpc, horizon: 40, move: 0.0001, integral: increments}");

        Assert.Contains("Rung 'quick' is unstable on the simulated plant", Assert.Single(warnings));
    }

    [Theory]
    [InlineData(Tanks, "h2: 49", "h1 would rest at 61.2")]
    [InlineData(Heater, "temperature: 44", "heater would rest at 5.25 V")]
    [InlineData(Heater, "ambient: 10", "heater would rest at 6.25 V")]
    [InlineData(Heater + ", signals: {temperature: {trip: [0, 40]}, heater: {safe: 0}}", "temperature: 41", "outside its trip [0, 40]")]
    [InlineData(TwoValves, "y: 12.5", "outside its limits")]
    public async Task A_set_point_that_cannot_be_held_is_unreachable(string loop, string change, string why)
    {
        var warning = Assert.Single(await Check($"{loop}, schedule: [{{at: 5s, set: {{{change}}}}}]"));

        Assert.Contains("unreachable", warning);
        Assert.Contains(why, warning);
    }

    [Theory]
    [InlineData(Tanks, "{at: 5s, set: {h2: 48}}")]
    [InlineData(Heater, "{at: 5s, set: {temperature: 43}}")]
    [InlineData(Heater, "{at: 5s, set: {temperature: 44}}, {at: 5s, set: {ambient: 25}}")]
    [InlineData(TwoValves, "{at: 5s, set: {y: 11.5}}")]
    [InlineData("period: 1s, signals: {u: {limits: [-1, 1]}}, model: {type: transfer-functions, inputs: [u], outputs: {y: {u: {gain: 0.1, integrating: true}}}}", "{at: 5s, set: {y: 1000}}")]
    public async Task A_set_point_that_can_just_be_held_is_no_warning(string loop, string schedule) =>
        Assert.Empty(await Check($"{loop}, schedule: [{schedule}]"));

    [Fact]
    public async Task A_guarded_rig_has_no_warning() => Assert.Empty(await Check(GuardedRig));

    [Theory]
    [InlineData(", trip: [0, 70]", "", "No signal has a trip")]
    [InlineData("range: [0, 100], ", "", "no range for 'y'")]
    [InlineData(", invalid: []", "", "error code in 'y'")]
    [InlineData(", trip:", ", critical: false, trip:", "goes on without 'y'")]
    [InlineData("period: 1s", "period: 1s, supervisor: {frozen-after: off}", "frozen test is off for 'y'")]
    [InlineData("heartbeat: {coil: 0}, ", "", "no heartbeat")]
    [InlineData("trip: [0, 70]", "trip: [21, 70]", "take 'y' past its trip at 21")]
    [InlineData("lags: 8s", "integrating: true", "take 'y' past its trip at 0")]
    [InlineData("gain: 0.6, lags: 8s", "gain: -0.000001, integrating: true", "take 'y' past its trip at 70")]
    public async Task Each_gap_in_the_guards_of_a_rig_is_one_warning(string guard, string gap, string warning) =>
        Assert.Contains(warning, Assert.Single(await Check(GuardedRig.Replace(guard, gap, StringComparison.Ordinal))));

    [Fact]
    public async Task An_input_without_a_safe_value_is_a_warning_unless_it_is_meant_to_hold()
    {
        var withoutTrip = GuardedRig.Replace(", trip: [0, 70]", "", StringComparison.Ordinal);

        Assert.Contains("no safe value for 'u'", (await Check(withoutTrip.Replace(", safe: 0", "", StringComparison.Ordinal)))[1]);
        Assert.Single(await Check(withoutTrip.Replace("safe: 0", "safe: hold", StringComparison.Ordinal)));
    }

    private static async Task<string[]> Check(string loop, string rung = "{type: linear-mpc}")
    {
        using var folder = new ScratchFolder();
        var result = await Meshes.Command(
            "check", folder.Write("mesh.yaml", $"{{version: 1, loops: [{{name: rig, {loop}, controllers: [{rung}]}}]}}"), "--json");

        Assert.True(result.Status == 0, result.Error);
        var warnings = result.Json["warnings"]!.AsArray().Select(warning => (string)warning!).ToArray();
        Assert.All(warnings, warning => Assert.Contains(warning, result.Error));
        return warnings;
    }
}
