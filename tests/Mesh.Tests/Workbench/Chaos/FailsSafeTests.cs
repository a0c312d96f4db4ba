using ControlMesh.Actors.Expectations;
using ControlMesh.Actors.Faults;
using ControlMesh.History.Results;
using ControlMesh.MeshFile;
using ControlMesh.Workbench.Chaos;

namespace ControlMesh.Mesh.Tests.Workbench.Chaos;

public sealed class FailsSafeTests
{
    private const string Mpc = "{name: mpc, type: linear-mpc, horizon: 15}";
    private const string Guarded = "temperature: {range: [0, 150], trip: [5, 70]}, heater: {limits: [0, 100], safe: 0}";

    /// <summary>An oven that rests at 50 °C, and reaches 20 °C with no power and 120 °C with full power.</summary>
    private static string Oven(
        string signals = Guarded, string faults = "", string schedule = "", string more = "", string controllers = Mpc) => $$"""
        version: 1
        duration: 300s
        loops:
          - name: oven
            period: 1s
            model: {type: transfer-functions, inputs: [heater], outputs: {temperature: {heater: {gain: 1, lags: [60s], delay: 2s} } } }
            operating-point: {temperature: 50, heater: 30}
            signals: { {{signals}} }
            controllers: [{{controllers}}]
            schedule: [{at: 20s, set: {temperature: 58} }, {{schedule}}]
            {{more}}
        faults: [{{faults}}]
        expect: [{promises: true}]
        """;

    private static MeshDocument With(string bug, MeshDocument mesh)
    {
        var loop = Assert.Single(mesh.Loops);
        return mesh with { Loops = [loop with { Faults = [FaultDefinition.Probe(() => new UnsafeBug(bug)), .. loop.Faults] }] };
    }

    [Theory]
    [InlineData("misses a trip at the start", "controller-crash", "fails-safe-trip", 0)]
    [InlineData("misses a trip while the supervisor is silent", "supervisor-crash,sensor-spike", "fails-safe-trip", 2)]
    [InlineData("forgets a trip", "sensor-spike", "fails-safe-trip", 1)]
    [InlineData("heats when blind", "sensor-dropout", "fails-safe-blind", 1)]
    [InlineData("takes a frozen reading for a live one", "sensor-frozen", "fails-safe-blind", 1)]
    public void A_disabled_guard_is_caught_shrunk_and_reproduced(string bug, string types, string promise, int faults) =>
        AssertCaught(Oven(), bug, types, promise, faults);

    [Theory]
    [InlineData("", "the loop is not safe")]
    [InlineData("supervisor: {runaway: alarm}", "there is no alarm")]
    public void A_runaway_that_goes_unanswered_is_caught_shrunk_and_reproduced(string more, string message)
    {
        var breach = AssertCaught(Oven(more: more), "never suspects a runaway", "sensor-detached", "fails-safe-runaway", faults: 1);

        Assert.Contains(message, breach.Failure.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_rung_that_keeps_charge_while_it_oscillates_is_caught_shrunk_and_reproduced()
    {
        var tight = "{name: best, type: pid, pairs: [{output: temperature, input: heater, kp: 12, ti: 30s}]}";
        var gentle = "{name: pid, type: pid, pairs: [{output: temperature, input: heater, kp: 1, ti: 60s}]}";
        var oven = Oven(Guarded.Replace("70]", "140]", StringComparison.Ordinal), controllers: $"{tight}, {gentle}");

        AssertCaught(oven, "leaves an oscillating rung in charge", "sensor-delay", "fails-safe-oscillation", faults: 1);
    }

    private static Breach AssertCaught(string yaml, string bug, string types, string promise, int faults)
    {
        var settings = new ChaosSettings { Types = types.Split(','), Within = TimeSpan.FromSeconds(40) };
        var results = new ChaosRun(With(bug, MeshReader.Parse(yaml)), settings, threads: 1).Run(60, seed: 1);

        var finding = Assert.Single(results.Findings);
        Assert.Equal(promise, finding.Breach.Name);
        Assert.InRange(finding.Campaign.Faults.Count, 0, faults);
        var saved = MeshReader.Parse(finding.Campaign.ToMeshFile(finding.Breach));
        var verdict = Assert.Single(RunResults.Simulate(With(bug, saved)).Verdicts);
        Assert.Equal(finding.Breach.Failure, new Failure(verdict.Time!.Value, verdict.Message!));
        Assert.Equal(VerdictStatus.Passed, Assert.Single(RunResults.Simulate(saved).Verdicts).Status);
        return finding.Breach;
    }

    [Theory]
    [InlineData("{at: 30s, type: sensor-dropout}, {at: 0s, type: actuator-stuck, value: 55}", "", "")]
    [InlineData("{at: 5s, type: sensor-dropout}, {at: 30s, type: plant-disturbance, size: 60}", "", "")]
    [InlineData("{at: 5s, type: sensor-dropout}", "{at: 30s, mode: manual, inputs: {heater: 90}}", "")]
    [InlineData("{at: 5s, type: sensor-frozen}", "", "supervisor: {frozen-after: off}")]
    [InlineData("{at: 5s, type: sensor-detached, toward: 20}", "", "supervisor: {runaway: off}")]
    [InlineData("{at: 5s, type: sensor-detached, toward: 20}", "", "supervisor: {runaway: alarm}")]
    public void A_passed_trip_that_is_not_the_loops_doing_breaks_no_promise(string faults, string schedule, string more) =>
        AssertPassesTripAndKeepsPromises(Oven(faults: faults, schedule: schedule, more: more));

    [Theory]
    [InlineData("temperature: {range: [0, 150], trip: [5, 70]}, heater: {limits: [0, 100], safe: 60}")]
    [InlineData("temperature: {range: [0, 150], trip: [30, 70]}, heater: {limits: [0, 100], safe: 0}")]
    public void Safe_values_that_lead_past_a_trip_break_no_promise(string signals) =>
        AssertPassesTripAndKeepsPromises(Oven(signals, "{at: 5s, type: sensor-dropout}"));

    [Fact]
    public void A_recovery_may_write_while_the_reading_is_past_its_trip() => AssertPassesTripAndKeepsPromises(Oven(
        "temperature: {range: [0, 150], trip: [30, 70]}, heater: {limits: [0, 100], safe: 0}",
        "{at: 5s, for: 1s, type: sensor-spike, size: 40}",
        "{at: 200s, reset-trip: recover}"));

    private static void AssertPassesTripAndKeepsPromises(string yaml)
    {
        var records = new RecordList();
        var verdict = Assert.Single(RunResults.Simulate(MeshReader.Parse(yaml), also: records).Verdicts);

        Assert.Contains(records, record => !record.Loop.Design.Process.Outputs[0].Trip!.Value.Contains(record.TrueOutputs![0]));
        Assert.True(verdict.Status == VerdictStatus.Passed, verdict.Message);
    }
}
