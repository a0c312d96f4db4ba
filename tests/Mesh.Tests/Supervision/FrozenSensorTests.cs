using ControlMesh.Actors.Recording;
using ControlMesh.Field;
using ControlMesh.MeshFile;
using ControlMesh.Plants;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Screens;
using ControlMesh.Supervision.Writing;
using static ControlMesh.Mesh.Tests.Supervision.GuardedPlant;

namespace ControlMesh.Mesh.Tests.Supervision;

public class FrozenSensorTests
{
    private const string Step = "{at: 100s, set: {y: 56}}";

    private static readonly string[] Paths =
    [
        Lag, Integrator, "gain: -1.5, lags: [2s], delay: 30s", "gain: 1, lags: [8s, 8s, 8s, 8s, 8s]", "gain: 1, lags: [1s]",
        "gain: 20, lags: [100s, 10s], delay: 3s",
    ];

    private static readonly string[] Controllers = ["pid", "linear-mpc"];
    private static readonly double[] Resolutions = [0, 0.1, 0.5];

    public static IEnumerable<object[]> Loops =>
        from path in Paths
        from controller in Controllers
        from resolution in Resolutions
        select new object[] { path, controller, resolution };

    [Theory]
    [MemberData(nameof(Loops))]
    public void A_sensor_that_freezes_at_the_start_at_rest_or_on_a_rise_leaves_the_process_inside_its_trip(
        string path, string controller, double resolution)
    {
        foreach (var at in new[] { 0, 90, 102 })
        {
            var plant = new GuardedPlant(path) { Controller = controller, Schedule = Step, Faults = Frozen(at), Seconds = 400 };
            AssertCaught(plant.InStepsOf(resolution).Run());
        }
    }

    [Theory]
    [MemberData(nameof(Loops))]
    public void A_sound_loop_with_a_load_and_a_sticky_valve_is_not_stopped(string path, string controller, double resolution)
    {
        var plant = new GuardedPlant(path)
        {
            Controller = controller,
            Schedule = "{at: 20s, set: {y: 55.23}}",
            Faults = "{at: 0s, type: actuator-sticky, band: 1}, {at: 300s, type: plant-disturbance, signal: u, size: -4}",
            Seconds = 1000,
        };
        AssertBelieved(plant.InStepsOf(resolution).Run());
    }

    [Theory]
    [InlineData(Integrator, 0)]
    [InlineData(Integrator, 15)]
    [InlineData("gain: 2, lags: [200s]", 0)]
    public void A_sensor_that_freezes_while_the_input_stays_at_its_limit_is_found(string path, int load)
    {
        var records = new GuardedPlant(path)
        {
            Input = "range: [0, 100], limits: [20, 80], safe: 50",
            Schedule = "{at: 300s, set: {y: 70}}",
            Faults = $"{Frozen(308)}, {{at: 0s, for: 340s, type: plant-disturbance, signal: u, size: {-load}}}",
        }.InStepsOf(0.1).Run();

        var stop = records.FindIndex(record => record.Mode == Mode.Safe);
        Assert.All(records[305..stop], record => Assert.Equal(80, record.Input(0), 1e-6));
        AssertCaught(records);
    }

    [Fact]
    public void A_coarse_sensor_that_freezes_on_a_steady_rise_is_found()
    {
        var schedule = "{at: 0s, mode: manual}, {at: 20s, inputs: {u: 70}}";
        var records = new GuardedPlant(Integrator) { Schedule = schedule, Faults = Frozen(40), Seconds = 85 }.InStepsOf(0.5).Run();

        Assert.InRange(records.First(record => record.Output(0).Quality == Quality.Frozen).TrueOutputs![0], 58, 70);
    }

    [Theory]
    [InlineData(90)]
    [InlineData(110)]
    public void On_an_unstable_plant_it_is_found_before_the_trip(int at)
    {
        var records = new GuardedPlant(Unstable) { Schedule = Step, Faults = Frozen(at), Seconds = 200 }.InStepsOf(0.1).Run();
        AssertCaught(records[..(records.FindIndex(record => record.Mode == Mode.Safe) + 1)]);
    }

    [Theory]
    [InlineData("trip: [25, 75]")]
    [InlineData("trip: [-.inf, 75], resolution: 0.1")]
    [InlineData("range: [-5000, 5000], trip: [25, 75]")]
    public void It_needs_no_range(string output) =>
        AssertCaught(new GuardedPlant(Lag) { Output = output, Schedule = Step, Faults = Frozen(0) }.Run());

    [Theory]
    [InlineData("range: [0, 100]")]
    [InlineData("unit: m")]
    public void It_needs_no_trip(string output) =>
        Assert.Equal(Mode.Safe, new GuardedPlant(Lag) { Output = output, Schedule = Step, Faults = Frozen(0) }.Run()[^1].Mode);

    [Fact]
    public void A_sticky_valve_does_not_hide_it()
    {
        var faults = $"{Frozen(90)}, {{at: 0s, type: actuator-sticky, band: 4}}";
        AssertCaught(new GuardedPlant(Lag) { Schedule = Step, Faults = faults }.InStepsOf(0.1).Run());
    }

    [Fact]
    public void The_loop_goes_safe_on_the_sample_of_the_verdict_and_returns_with_the_next_change()
    {
        var faults = "{at: 90s, for: 110s, type: sensor-frozen}";
        var records = new GuardedPlant(Lag) { Schedule = Step, Faults = faults, Supervisor = "max-blind: 50, spike: off" }.Run();

        Assert.Equal(
            records.FindIndex(record => record.Output(0).Quality == Quality.Frozen),
            records.FindIndex(record => record.Mode == Mode.Safe));
        Assert.Equal([Mode.Safe, Mode.Auto], records[199..201].Select(record => record.Mode));
    }

    [Theory]
    [InlineData("frozen-after: off")]
    [InlineData("frozen-after: 1000")]
    public void An_engineer_can_overrule_it_even_near_a_trip(string keys)
    {
        var records = new GuardedPlant(Lag) { Schedule = Step, Faults = Frozen(90), Supervisor = keys }.Run();
        Assert.All(records, record => Assert.True(record.Output(0).IsGood));
    }

    [Theory]
    [InlineData(Integrator, 20)]
    [InlineData(Integrator, -20)]
    [InlineData(Lag, 30)]
    public void A_load_that_the_input_balances_is_not_a_frozen_sensor(string path, int load)
    {
        var faults = $"{{at: 10s, type: plant-disturbance, signal: u, size: {load}}}";
        var plant = new GuardedPlant(path) { Faults = faults, Schedule = "{at: 1000s, set: {y: 60}}", Seconds = 4000 };
        AssertBelieved(plant.InStepsOf(0.5).Run());
    }

    [Fact]
    public void A_reading_that_comes_back_from_a_load_and_stops_is_not_frozen_on_a_rise()
    {
        var plant = new GuardedPlant("gain: 20, lags: [100s, 10s], delay: 3s") { Controller = "linear-mpc", Noise = 0.05 };
        foreach (var load in new[] { "0.9", "1", "1.04", "1.1", "1.2", "-1.04", "-1.3" })
        {
            var faults = $"{{at: 10s, type: plant-disturbance, signal: u, size: {load}}}";
            AssertBelieved((plant with { Faults = faults, Seconds = 300 }).InStepsOf(0.5).Run());
        }
    }

    [Fact]
    public void A_load_that_is_cancelled_through_another_sensor_is_not_held_against_this_one()
    {
        AssertBelieved(Meshes.Simulate("""
            version: 1
            duration: 900s
            loops:
              - name: pair
                period: 1s
                model:
                  type: transfer-functions
                  inputs: [u1, u2]
                  outputs:
                    slow: {u1: {gain: 1, lags: [100s]}, u2: {gain: 0.6, lags: [600s]}}
                    quick: {u2: {gain: 1, lags: [3s]}}
                operating-point: {u1: 50, u2: 50}
                signals:
                  u1: {range: [0, 100], safe: 50}
                  u2: {range: [0, 100], safe: 50}
                  slow: {range: [-50, 50], trip: [-25, 25], resolution: 0.5}
                  quick: {range: [-50, 50]}
                controllers: [{type: pid}]
            faults: [{at: 300s, type: plant-disturbance, signal: u2, size: 20}]
            """));
    }

    [Fact]
    public void Braking_a_double_integrator_is_not_a_move_that_its_reading_has_missed()
    {
        AssertBelieved(Meshes.Simulate("""
            version: 1
            duration: 600s
            seed: 714603737
            loops:
              - name: double-integrator
                period: 0.5s
                model: {type: transfer-functions, inputs: [u], outputs: {y: {u: {gain: 0.002, delay: 3s, denominator: [1, 0, 0]}}}}
                operating-point: {u: 50, y: 50}
                signals: {u: {range: [0, 100], safe: 50}, y: {range: [0, 100], trip: [25, 75], resolution: 0.5}}
                controllers:
                  - {type: linear-mpc}
                schedule:
                  - {at: 222.5s, set: {y: 52.0104}}
                plant: {noise: {y: 0.05}}
            faults:
              - {at: 23.5s, type: plant-disturbance, signal: u, size: 8.5475}
            """));
    }

    [Fact]
    public void A_read_back_shows_even_the_slight_sticking_that_a_quick_integrator_adds_up()
    {
        AssertBelieved(Meshes.Simulate("""
            version: 1
            duration: 400s
            seed: 337466008
            loops:
              - name: fast-int
                period: 1s
                model: {type: transfer-functions, inputs: [u], outputs: {y: {u: {gain: 0.2, delay: 1s, integrating: true}}}}
                operating-point: {u: 50, y: 50}
                signals: {u: {range: [0, 100], safe: 50}, y: {range: [0, 100], trip: [25.0, 75.0], resolution: 0.1}}
                controllers:
                  - {type: linear-mpc}
                schedule:
                  - {at: 70s, set: {y: 53.1652}}
                  - {at: 99s, set: {y: 54.2364}}
                plant:
                  model: {type: transfer-functions, inputs: [u], outputs: {y: {u: {gain: 0.25, delay: 0.75s, integrating: true}}}}
            faults:
              - {at: 0s, type: actuator-sticky, signal: u, band: 0.60484}
            """));
    }

    [Theory]
    [InlineData(-26)]
    [InlineData(-28)]
    public void A_load_that_the_input_just_fails_to_balance_is_not_either(int load)
    {
        var faults = $"{{at: 10s, type: plant-disturbance, signal: u, size: {load}}}";
        var records = new GuardedPlant(Lag)
        {
            Input = "limits: [0, 75], safe: 0",
            Faults = faults,

            // Without that load, the model would be far past the trip, which is the other guard's matter.
            Supervisor = "runaway: off",
            Seconds = 1500,
        }.InStepsOf(0.5).Run();

        Assert.Equal(75, records[^1].Input(0), 1e-6);
        AssertBelieved(records);
    }

    [Theory]
    [InlineData("gain: 0.75, lags: [2s], delay: 50s")]
    [InlineData("gain: 1.25, lags: [2.5s], delay: 50s")]
    public void A_process_that_is_a_quarter_later_than_its_model_is_waited_for(string truePath)
    {
        var plant = new GuardedPlant("gain: 1, lags: [2s], delay: 40s") { TruePath = truePath };
        AssertBelieved((plant with { Schedule = "{at: 0s, mode: manual}, {at: 100s, inputs: {u: 69}}" }).InStepsOf(0.1).Run());
    }

    [Fact]
    public void A_slow_sensor_is_waited_for()
    {
        var plant = new GuardedPlant("gain: 1, lags: [5s]") { Output = "range: [0, 100], trip: [25, 75], interval: 40s" };
        var schedule = "{at: 0s, mode: manual}, {at: 121s, inputs: {u: 70}}, {at: 279s, inputs: {u: 30}}";
        AssertBelieved((plant with { Schedule = schedule }).InStepsOf(0.1).Run());
    }

    [Theory]
    [InlineData(54, Quality.Good)]
    [InlineData(58, Quality.Frozen)]
    public void Without_a_read_back_a_small_move_may_have_been_lost_in_the_valve(double written, Quality quality)
    {
        // With a gain of 10, even the smaller move would have taken the output 400 counts away.
        var plant = new GuardedPlant("gain: 10, lags: [5s]") { Output = "range: [0, 100]" };
        var design = MeshReader.Parse(plant.InStepsOf(0.1).Yaml).Loops[0].Design;
        var screen = new ReadingScreen(design);
        var screened = new ScreenedReadings(design.Process);
        for (var k = 0; k < 400; k++)
        {
            var applied = new AppliedInputs(Series.Constant([k < 300 ? 50 : written]), Certainty.Sure, "pid", true);
            screen.Screen(design.TimeOf(k), new RigReading([new(50)], [], [Reading.Missing]), applied, missed: 0, screened);
        }

        Assert.Equal(quality, screened[0].Quality);
    }

    [Theory]
    [InlineData("(min(u, 55) - flow) / 5", 57)]
    [InlineData("(u - flow) / 50 - max(0, flow - 60)", 74)]
    public void A_nonlinear_process_that_has_saturated_is_not_frozen(string rate, int setpoint)
    {
        var records = Meshes.Simulate($$"""
            version: 1
            duration: 600s
            loops:
              - name: pump
                period: 1s
                model: {type: equations, inputs: [u], states: {flow: "{{rate}}"} }
                operating-point: {u: 50}
                signals: {u: {range: [0, 100], safe: 0}, flow: {range: [0, 100], trip: [10, 75], resolution: 0.1} }
                controllers: [{type: pid}]
                schedule: [{at: 20s, set: {flow: {{setpoint}} } }]
            """);

        Assert.Equal(100, records[^1].Input(0), 1e-6);
        AssertBelieved(records);
    }

    [Fact]
    public void A_rig_that_starts_cold_and_switched_off_is_believed()
    {
        var rig = new ScriptedRig((_, _) => 23) { Heater = 0 };
        var signals = "temperature: {trip: [15, 45], resolution: 0.1}, heater: {safe: 0}";
        AssertBelieved(rig.Loop(Heater.Yaml(signals: signals, schedule: "{at: 0s, mode: manual}")).Run(200));
    }

    private static string Frozen(int at) => $"{{at: {at}s, type: sensor-frozen}}";

    private static void AssertCaught(List<SampleRecord> records)
    {
        Assert.All(records, record => Assert.InRange(record.TrueOutputs![0], 25, 75));
        Assert.Equal((Quality.Frozen, Mode.Safe), (records[^1].Output(0).Quality, records[^1].Mode));
    }

    private static void AssertBelieved(List<SampleRecord> records) =>
        Assert.Equal(-1, records.FindIndex(record => record.Output(0).Quality == Quality.Frozen || record.Mode == Mode.Safe));
}
