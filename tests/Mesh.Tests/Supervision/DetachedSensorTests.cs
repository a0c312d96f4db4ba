using ControlMesh.Actors.Recording;
using ControlMesh.Gateway.Alarms;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Modes;
using static ControlMesh.Mesh.Tests.Supervision.GuardedPlant;

namespace ControlMesh.Mesh.Tests.Supervision;

public class DetachedSensorTests
{
    private const string FallsOut = "{at: 300s, type: sensor-detached, toward: 30, lag: 10s}";

    private static readonly GuardedPlant Detached = new(Lag) { Noise = 0.05, Faults = FallsOut };

    /// <summary>
    /// The model passes the trip 25 from the rest. The process then goes on at full drive, 0.5 a second or less, for
    /// the verdict's 4 samples and its own dead time, and has gone further by as much as it is stronger than its model.
    /// </summary>
    [Theory]
    [InlineData("pid", 2, 0)]
    [InlineData("linear-mpc", 2, 0)]
    [InlineData("pid", 2.5, 0)]
    [InlineData("pid", 2, 20)]
    [InlineData("linear-mpc", 2, -20)]
    public void A_probe_that_falls_out_trips_the_loop_within_the_stated_overshoot(string controller, double gain, int load)
    {
        var records = (Detached with
        {
            Controller = controller,
            TruePath = FormattableString.Invariant($"gain: {gain}, lags: [200s], delay: 4s"),
            Input = "range: [-50, 150], limits: [0, 100], safe: 0",
            Faults = $"{FallsOut}, {{at: 0s, type: plant-disturbance, signal: u, size: {load}}}",
            Seconds = 500,
        }).Run();

        var speed = gain * (50 + load) / 200;
        Assert.InRange(records.Max(record => record.TrueOutputs![0]), 74, 50 + (25 * gain / 2) + (speed * (4 + 4 + 1)));
        Assert.StartsWith("y does not approach its set point with u at its limit", records[^1].State.Trip, StringComparison.Ordinal);
        Assert.Equal(0, records[^1].Input(0));
    }

    [Theory]
    [InlineData(Lag, "safe: 50", "", true, false)]
    [InlineData(Lag, "safe: hold", "", false, true)]
    [InlineData(Lag, "safe: 70", "", false, true)]
    [InlineData(Integrator, "safe: 0", "", false, true)]
    [InlineData(Unstable, "safe: 0", "", false, true)]
    [InlineData(Integrator, "safe: 0", "runaway: trip", true, false)]
    [InlineData(Lag, "safe: 50", "runaway: alarm", false, true)]
    [InlineData(Lag, "safe: 50", "runaway: off", false, false)]
    public void It_trips_only_where_the_safe_value_is_sure_to_lead_away(string path, string safe, string keys, bool trips, bool alarms)
    {
        var records = (Detached with { Path = path, Input = $"range: [0, 100], {safe}", Supervisor = keys, Seconds = 450 }).Run();

        var rule = SampleRules.All.Single(rule => rule.Kind == AlarmKind.Runaway);
        Assert.Equal((trips, alarms), (records[^1].State.Trip is not null, rule.Shows(records[^1])));
    }

    [Fact]
    public void A_reading_that_rises_is_found_on_the_low_side()
    {
        var records = (Detached with { Path = "gain: -2, lags: [200s]", Faults = FallsOut.Replace("30,", "70,", StringComparison.Ordinal) }).Run();

        Assert.InRange(records.Min(record => record.TrueOutputs![0]), 23, 26);
        Assert.Contains("trip at 25", records[^1].State.Trip, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(40)]
    public void A_probe_that_is_out_from_the_start_or_falls_out_in_the_warm_up_is_found(int at)
    {
        var records = Meshes.Simulate(HotEnd($"{{at: {at}s, type: sensor-detached, toward: 22, lag: 20s}}"));

        Assert.InRange(records.Max(record => record.TrueOutputs![0]), 270, 285);
        Assert.Equal(Mode.Safe, records[^1].Mode);
    }

    [Theory]
    [InlineData("", 199, 201)]
    [InlineData("{at: 0s, type: plant-parameter, parameters: {power: 20}}", 199, 201)]
    [InlineData("{at: 0s, type: plant-parameter, parameters: {power: 11}}", 150, 190)]
    public void A_warm_up_at_full_power_does_not_trip_even_if_it_never_arrives(string fault, double least, double most)
    {
        var records = Meshes.Simulate(HotEnd(fault));

        Assert.Equal(1, records[20].Input(0), 1e-6);
        Assert.InRange(records[^1].TrueOutputs![0], least, most);
        AssertQuiet(records);
    }

    [Fact]
    public void A_set_point_out_of_reach_does_not_trip()
    {
        var plant = new GuardedPlant(Lag) { Input = "limits: [0, 60], safe: 0", Schedule = "{at: 10s, set: {y: 74}}", Seconds = 2000 };
        AssertQuiet(plant.Run());
    }

    [Fact]
    public void A_load_that_saturates_the_input_does_not_trip_while_the_reading_comes_back()
    {
        var records = new GuardedPlant("gain: 2, lags: [200s], delay: 20s")
        {
            Noise = 0.05,
            Input = "range: [0, 100], limits: [0, 76], safe: 0",
            Faults = "{at: 300s, type: plant-disturbance, signal: u, size: -25}",
            Seconds = 1500,
        }.Run();

        Assert.True(records.Count(record => record.Input(0) > 75.99) > 50);
        AssertQuiet(records);
    }

    [Fact]
    public void An_input_that_an_operator_holds_at_its_limit_is_not_at_its_own()
    {
        var records = (Detached with { Schedule = "{at: 300s, manual: {u: 100}}" }).Run();

        Assert.True(records[^1].TrueOutputs![0] > 100);
        AssertQuiet(records);
    }

    [Fact]
    public void A_reset_with_the_probe_still_out_does_not_start_the_count_afresh()
    {
        var records = new VirtualLoop(Detached.Yaml).Command(420, new ResetTrip()).Run(600);

        Assert.Equal([Mode.Safe, Mode.Auto, Mode.Safe], new[] { 419, 421, 599 }.Select(sample => records[sample].Mode));
        Assert.InRange(records.Skip(420).Max(record => record.TrueOutputs![0]), 75, 80);
    }

    [Fact]
    public void A_retune_does_not_either()
    {
        static int TripSample(bool retunes)
        {
            const string Signals = "temperature: {trip: [10, 41]}, heater: {safe: 0}";
            var rig = new ScriptedRig((k, random) => Math.Clamp(85 - k, 23, 35) + (0.02 * random.NextDouble()));
            var loop = rig.Loop(Heater.Yaml(signals: Signals));
            if (retunes)
            {
                loop.Before(70, rig.RetuneTo(Heater.Yaml(signals: Signals, controllers: "{type: pid}")));
            }

            return loop.Run(150).FindIndex(record => record.State.Trip is not null);
        }

        // At 5 V the heater's model takes 20 s·ln(8/2) = 28 s from 35 to 41 °C, and the input needs a few to get there.
        Assert.InRange(TripSample(retunes: false), 50 + 28, 90);
        Assert.InRange(TripSample(retunes: true), 50 + 28, 90);
    }

    [Fact]
    public void An_edit_of_the_model_keeps_how_far_the_process_had_gone()
    {
        static int TripSample(bool edits)
        {
            // A retune starts a simulated fault again, which does not show when it takes no time.
            var plant = Detached with { TruePath = Lag, Faults = "{at: 300s, type: sensor-detached, toward: 30, lag: 10ms}" };
            var loop = new VirtualLoop(plant.Yaml);
            if (edits)
            {
                var edited = plant with { Path = "gain: 2, lags: [199s, 1s], delay: 4s" };
                loop.Retune(350, edited.Yaml);
            }

            return loop.Run(600).FindIndex(record => record.State.Trip is not null);
        }

        // At full drive the model takes 200 s·ln(100/75) = 58 s to its trip, after its dead time.
        Assert.InRange(TripSample(edits: false), 362, 380);
        Assert.InRange(TripSample(edits: true), 362, 380);
    }

    /// <summary>The process covers 0.5 a second or less, and has 9 samples past its trip at 75, as above, and any unread.</summary>
    [Theory]
    [InlineData("{at: 302s, type: sensor-dropout, for: 12s, repeat: 40s}", "", 12)]
    [InlineData("{at: 0s, type: actuator-range, signal: u, range: [0, 90]}", "", 0)]
    [InlineData("", "{at: 340s, mode: manual}, {at: 350s, mode: auto}", 0)]
    public void Dropouts_a_short_valve_or_a_spell_in_manual_do_not_hide_it(string fault, string schedule, int unread)
    {
        var records = (Detached with { Faults = $"{FallsOut}, {fault}", Schedule = schedule }).Run();

        Assert.InRange(records.Max(record => record.TrueOutputs![0]), 74, 75 + (0.5 * (9 + unread)));
        Assert.NotNull(records[^1].State.Trip);
    }

    [Fact]
    public void Nor_does_a_trip_with_one_side_on_a_wide_range()
    {
        var records = (Detached with { Output = "range: [-200, 1370], trip: [-.inf, 75]" }).Run();

        Assert.InRange(records.Max(record => record.TrueOutputs![0]), 74, 80);
        Assert.NotNull(records[^1].State.Trip);
    }

    [Fact]
    public void A_probe_that_settles_just_short_of_the_set_point_trips_once_the_input_is_at_its_limit()
    {
        var records = (Detached with
        {
            Controller = "linear-mpc",
            Output = "range: [-60, 100], trip: [-60, 75]",
            Faults = "{at: 300s, type: sensor-detached, toward: 49.2, lag: 10s}",
            Seconds = 2500,
        }).Run();

        var saturated = records.FindIndex(record => record.Input(0) > 99.9);
        var passed = records.FindIndex(record => record.TrueOutputs![0] > 75);
        var tripped = records.FindIndex(record => record.State.Trip is not null);
        Assert.InRange(tripped, passed, Math.Max(saturated, passed) + 30);
    }

    [Fact]
    public void A_valve_that_comes_free_does_not_trip()
    {
        var records = new GuardedPlant("gain: 2, lags: [60s], delay: 5s")
        {
            Noise = 0.1,
            Output = "range: [0, 100], trip: [25, 90]",
            Schedule = "{at: 70s, set: {y: 65} }",
            Faults = "{at: 50s, type: actuator-stuck, signal: u, for: 90s}",
        }.Run();

        Assert.Equal(100, records[139].Input(0), 1e-6);
        AssertQuiet(records);
    }

    private static string HotEnd(string fault) => $$"""
        version: 1
        duration: 900s
        loops:
          - name: hot-end
            period: 500ms
            model: {type: equations, parameters: {power: 40}, inputs: [duty], states: {block: "(power*duty - 0.068*(block - 22)) / 16.7"} }
            operating-point: {block: 200}
            signals: {duty: {limits: [0, 1], safe: 0}, block: {range: [0, 320], trip: [5, 275]} }
            plant: {type: simulated, noise: 0.1, initial: {block: 22} }
            controllers: [{type: pid}]
        faults: [{{fault}}]
        """;

    private static void AssertQuiet(List<SampleRecord> records) =>
        Assert.Equal(-1, records.FindIndex(record => record.Mode != Mode.Auto || record.Supervisor.RunawayAlarm is not null));
}
