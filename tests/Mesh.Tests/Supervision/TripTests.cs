using ControlMesh.Actors.Recording;
using ControlMesh.Field;
using ControlMesh.Mesh.Tests.History;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Modes;
using static ControlMesh.Mesh.Tests.Supervision.Heater;

namespace ControlMesh.Mesh.Tests.Supervision;

/// <summary>Trips, the permit and shutdown in every state of a loop, judged by what the device receives.</summary>
public class TripTests
{
    private const string Tripping = "temperature: {range: [0, 60], trip: [28, 45]}, heater: {safe: 0, max-move: 0.25}";
    private const string Hot = "{at: 10s, for: 2s, type: sensor-bias, bias: 12}";

    /// <summary>Trips at 10 s, and then cools at its safe value to 23, which is below the low trip.</summary>
    private const string Recover = "{at: 120s, reset-trip: recover}";

    [Theory]
    [InlineData(50)]
    [InlineData(500)]
    [InlineData(-40)]
    public void A_rig_that_starts_past_its_trip_gets_its_safe_value_at_once(double reading)
    {
        var rig = new ScriptedRig((_, _) => reading) { Heater = 5 };

        rig.Loop(Yaml(signals: Tripping)).Run(3);

        Assert.Equal([0, 0, 0], rig.Writes);
    }

    [Fact]
    public void A_safe_value_needs_no_read_back_and_a_held_input_does()
    {
        static List<double> Writes(string safe)
        {
            var rig = new ScriptedRig((_, _) => 50) { Tamper = (_, read) => new RigReading(read.Outputs, read.Disturbances, [Reading.Missing]) };
            var run = rig.Loop(Yaml(signals: $"temperature: {{trip: [28, 45]}}, heater: {{safe: {safe}}}")).Run(2);
            Assert.Equal(rig.Writes.Count > 0 ? Mode.Safe : Mode.Tracking, run[1].Mode);
            return rig.Writes;
        }

        Assert.Equal([0.5, 0.5], Writes("0.5"));
        Assert.Empty(Writes("hold"));
    }

    [Fact]
    public void Manual_works_on_a_sensor_that_has_never_given_a_reading()
    {
        var rig = new ScriptedRig((_, _) => double.NaN);

        rig.Loop(Yaml(signals: Tripping, schedule: "{at: 2s, mode: manual, inputs: {heater: 2.4}}")).Run(6);

        Assert.Equal([2.75, 2.5, 2.4, 2.4], rig.Writes);
    }

    [Theory]
    [InlineData(true, 1)]
    [InlineData(false, 0)]
    [InlineData(null, 0)]
    public void A_loop_that_never_had_a_good_reading_writes_its_safe_value_as_it_stops_if_permitted(bool? permit, int writes)
    {
        var rig = new ScriptedRig((_, _) => double.NaN) { Tamper = (_, read) => With(read, permit) };

        rig.Loop(Yaml(signals: Tripping)).Before(5, loop => loop.Clock.Stop(() => { })).Run(10);

        Assert.Equal(Enumerable.Repeat(0.0, writes), rig.Writes);
    }

    [Theory]
    [InlineData("type: supervisor-crash")]
    [InlineData("type: estimator-crash")]
    [InlineData("type: message-loss, probability: 1, link: sensor-estimator")]
    [InlineData("type: message-loss, probability: 1, link: estimator-supervisor")]
    [InlineData("type: message-loss, probability: 1, link: supervisor-actuator")]
    [InlineData("type: actuator-crash")]
    public async Task A_reading_that_crosses_while_the_supervisor_is_silent_trips_on_that_sample_and_stays_latched(string silence)
    {
        var run = Run($"{Hot}, {{at: 9s, for: 6s, {silence}}}", "{at: 20s, reset-trip: true}", Tripping, seconds: 22);

        Assert.Equal("mpc×9 hold×1 safe×10 mpc×2", run.ControlSources());
        Assert.All(run[10..20], record => Assert.Equal((0, true), (record.Input(0), record.State.Trip?.Contains("outside its trip", StringComparison.Ordinal))));
        Assert.True(run[10].State.Revision > run[9].State.Revision, "The trip would not be stored.");
        await AssertReplaysAsync(run);
    }

    [Fact]
    public void A_trip_that_only_the_actuator_holds_cannot_be_reset()
    {
        CommandResult? result = null;

        var run = new VirtualLoop(Yaml($"{Hot}, {{at: 9s, for: 9s, type: supervisor-crash}}", signals: Tripping))
            .Before(15, loop => result = loop.Core.Obey(new ResetTrip()))
            .Run(25);

        Assert.Contains("has not answered", result!.Refusal, StringComparison.Ordinal);
        Assert.NotNull(result.State.Trip);
        Assert.Equal("mpc×9 hold×1 safe×15", run.ControlSources());
    }

    [Fact]
    public void While_the_permit_cannot_be_read_the_loop_tracks_and_a_manual_ramp_then_goes_on()
    {
        var rig = new ScriptedRig((_, _) => 35) { Tamper = (sample, read) => With(read, sample is 3 or 4 ? null : true) };

        var run = rig.Loop(Yaml(signals: Tripping, schedule: "{at: 1s, mode: manual, inputs: {heater: 2}}")).Run(8);

        Assert.Equal("mpc×1 manual×2 tracking×2 manual×3", run.ControlSources());
        Assert.Equal((Mode.Tracking, ReasonCode.Permit), (run[3].Mode, run[3].Switch!.Reason.Code));
        Assert.Equal([3, 2.75, 2.5, 2.25, 2, 2], rig.Writes.Select(write => Math.Round(write, 6)));
    }

    [Theory]
    [InlineData(Mpc, "")]
    [InlineData("{type: pid}", "plant: {noise: {temperature: 0.05}, parameters: {gain: 3}}")]
    [InlineData(Mpc, "plant: {noise: {temperature: 0.05}, parameters: {time-constant: 28s, delay: 2.5s}}")]
    public async Task A_recovery_brings_the_process_back_and_arms_the_trip_again(string controllers, string plant)
    {
        const string Cold = "{at: 280s, for: 1s, type: sensor-bias, bias: -9}";
        var schedule = $"{{at: 100s, reset-trip: true}}, {Recover}";

        var run = Run($"{Hot}, {Cold}", schedule, Tripping, controllers, plant, seconds: 285);

        Assert.True(run[119].TrueOutputs![0] < 25);
        Assert.All(run[10..120], record => Assert.Equal(Mode.Safe, record.Mode));
        Assert.All(run[120..280], record => Assert.Equal(Mode.Auto, record.Mode));
        Assert.Equal(35, run[279].TrueOutputs![0], 0.5);
        Assert.Equal(Mode.Safe, run[280].Mode);
        await AssertReplaysAsync(run);
    }

    [Theory]
    [InlineData("type: sensor-frozen")]
    [InlineData("type: sensor-dropout")]
    public void A_recovery_on_a_sensor_that_does_not_respond_is_stopped_long_before_the_other_trip(string fault)
    {
        var schedule = "{at: 120s, reset-trip: recover, mode: manual, inputs: {heater: 5}}";
        var signals = Tripping.Replace("45", "40", StringComparison.Ordinal);

        var run = Run($"{Hot}, {{at: 110s, {fault}}}", schedule, signals, more: "supervisor: {frozen-after: off}", seconds: 300);

        Assert.Contains(run[120..], record => record.Input(0) > 1);
        Assert.InRange(run[120..].Max(record => record.TrueOutputs![0]), 23, 30);
        Assert.Contains("the model expected", run[^1].State.Trip, StringComparison.Ordinal);
    }

    [Fact]
    public void A_recovery_waits_for_a_slow_sensor_to_report()
    {
        const string Mesh = """
            version: 1
            loops:
              - name: oven
                period: 1s
                model: {type: transfer-functions, inputs: [u], outputs: {y: {u: {gain: 2, lags: [200s], delay: 5s}}}}
                operating-point: {u: 25, y: 50}
                signals: {u: {limits: [0, 100], safe: 0}, y: {range: [0, 100], trip: [30, 80], interval: 30s}}
                plant: {noise: {y: 0.1}}
                controllers: [{type: pid}]
                schedule: [{at: 605s, reset-trip: recover}]
            faults: [{at: 100s, for: 70s, type: sensor-bias, signal: y, bias: 40}]
            """;

        var run = new VirtualLoop(Mesh).Run(1200);

        Assert.Equal(Mode.Safe, run[604].Mode);
        Assert.All(run[606..], record => Assert.Equal(Mode.Auto, record.Mode));
        Assert.Equal(50, run[^1].TrueOutputs![0], 1.0);
    }

    [Fact]
    public void A_recovery_that_moves_the_wrong_way_is_stopped()
    {
        var run = Run($"{Hot}, {{at: 121s, type: sensor-drift, rate: -0.2}}", $"{{at: 0s, mode: manual}}, {Recover}", Tripping, seconds: 140);

        Assert.Equal(Mode.Manual, run[122].Mode);
        Assert.Equal(Mode.Safe, run[128].Mode);
    }

    [Fact]
    public void A_recovery_lasts_for_a_limited_time()
    {
        var run = Run(Hot, $"{{at: 0s, mode: manual}}, {Recover}", Tripping, more: "supervisor: {recover-within: 30s}", seconds: 160);

        Assert.Equal("manual×10 safe×110 manual×30 safe×10", run.ControlSources());
        Assert.Contains("within 30s", run[^1].State.Trip, StringComparison.Ordinal);
    }

    [Fact]
    public void A_recovery_bypasses_only_the_side_that_the_reading_is_on()
    {
        var run = Run($"{Hot}, {{at: 123s, for: 1s, type: sensor-bias, bias: 30}}", Recover, Tripping, seconds: 126);

        Assert.Equal("mpc×10 safe×110 mpc×3 safe×3", run.ControlSources());
    }

    [Fact]
    public void A_recovery_survives_a_lost_decision_and_a_retune_but_not_an_edit_of_the_trip()
    {
        const string Lost = "{at: 122s, for: 1s, type: supervisor-crash}";
        string Edited(string signals) => Yaml(schedule: Recover, signals: signals, controllers: "{name: mpc, type: linear-mpc, horizon: 30}");

        var run = new VirtualLoop(Yaml($"{Hot}, {Lost}", Recover, Tripping))
            .Retune(124, Edited(Tripping))
            .Retune(127, Edited(Tripping.Replace("28", "29", StringComparison.Ordinal)))
            .Run(130);

        Assert.Equal("mpc×10 safe×110 mpc×2 hold×1 mpc×1 pid×3 safe×3", run.ControlSources());
    }

    internal static async Task AssertReplaysAsync(List<SampleRecord> run)
    {
        using var folder = new ScratchFolder();
        await Recording.OfAsync(Recording.In(folder), run, perCommit: 1000);
        var replay = (await Meshes.Command("replay", folder.Root, "--json")).Json;
        Assert.Equal((run.Count, 0), ((int)replay["compared"]!, (int)replay["differing"]!));
    }

    private static RigReading With(RigReading reading, bool? permit) =>
        new(reading.Outputs, reading.Disturbances, reading.Inputs) { Permit = permit };
}
