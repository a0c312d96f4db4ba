using ControlMesh.Actors.Simulation;
using ControlMesh.Field;
using ControlMesh.MeshFile;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Screens;
using ControlMesh.Supervision.Writing;

namespace ControlMesh.Mesh.Tests.Supervision;

public class ScreenTests
{
    private const string Noisy = "plant: {noise: 0.05}";
    private const string Step = "{at: 40s, set: {temperature: 42}}";

    private static readonly LoopDesign Design = MeshReader.Parse(Heater.Yaml(controllers: "{type: pid}")).Loops[0].Design;

    /// <summary>Sound sensors, as functions of the true temperature.</summary>
    private static readonly Dictionary<string, Func<Random, Func<double, int, Reading>>> Sensors = new()
    {
        ["noise-free"] = _ => (y, _) => new(y),
        ["single precision"] = _ => (y, _) => new((float)y),
        ["noisy"] = random => (y, _) => new(y + random.NextGaussian()),
        ["coarse"] = _ => (y, _) => new(2 * Math.Round(y / 2)),
        ["quantised"] = _ => (y, _) => new(Math.Round(y, 1)),
        ["noise of a third of a count"] = random => (y, _) => new(Math.Round(y + (0.03 * random.NextGaussian()), 1)),
        ["noise of a count"] = random => (y, _) => new(Math.Round(y + (0.1 * random.NextGaussian()), 1)),
        ["noise of three counts"] = random => (y, _) => new(Math.Round(y + (0.3 * random.NextGaussian()), 1)),
        ["quiet, with bursts of interference"] = random => (y, k) => new(Math.Round(y + (k % 1500 is > 900 and < 1000 ? 0.5 * random.NextGaussian() : 0), 2)),
        ["saturated at the range's end"] = random => (y, _) => new(Math.Min(60, y + 24 + (0.01 * random.NextGaussian()))),
        ["updated every 30 samples"] = random => Held(random, 30, showsAge: false),
        ["published every 200 samples"] = random => Held(random, 200, showsAge: true),
        ["published on a change of 0.5"] = random =>
        {
            var shown = 35.0;
            return (y, _) => new(shown = y + (0.05 * random.NextGaussian()) is var now && Math.Abs(now - shown) > 0.5 ? now : shown);
        },
    };

    public static TheoryData<string> SensorNames => [.. Sensors.Keys];

    private static Func<double, int, Reading> Held(Random random, int samples, bool showsAge)
    {
        var shown = 0.0;
        return (y, k) => new(shown = k % samples == 0 ? y + (0.05 * random.NextGaussian()) : shown, Age: TimeSpan.FromSeconds(showsAge ? k % samples : 0));
    }

    private static ScreenedReadings Screen(ReadingScreen screen, Reading reading, double input = 3, double readBack = double.NaN)
    {
        var raw = new RigReading([reading], [Reading.Missing], [new Reading(readBack)]);
        var screened = new ScreenedReadings(Design.Process);
        screen.Screen(default, raw, new AppliedInputs(Series.Constant([input]), Certainty.Sure, "pid", true), missed: 0, screened);
        return screened;
    }

    private static string Marks(IEnumerable<Quality> qualities) => string.Concat(qualities.Select(quality => quality.ToString()[0]));

    [Theory]
    [MemberData(nameof(SensorNames))]
    public void A_sound_sensor_is_never_doubted(string name)
    {
        var random = new Random(1);
        var (screen, sense, y, u) = (new ReadingScreen(Design), Sensors[name](random), 35.0, 3.0);
        for (var k = 0; k < 20_000; k++)
        {
            // The plant has a quarter more gain than its model, and rests for long enough to settle to the last bit.
            Assert.True(Screen(screen, sense(y, k), u).Outputs[0].IsGood, $"Sample {k}");
            u = k % 1500 < 400 && random.Next(60) == 0 ? 5 * random.NextDouble() : u;
            y += (1 - Math.Exp(-1 / 20.0)) * (20 + (5 * u) - y);
        }
    }

    [Fact]
    public void A_noisy_sensor_that_clips_inside_its_range_is_not_frozen()
    {
        var (screen, random) = (new ReadingScreen(Design), new Random(1));
        for (var k = 0; k < 300; k++)
        {
            Assert.True(Screen(screen, new(Math.Min(37, 35 + (k > 100 ? 4 : 0) + (0.05 * random.NextGaussian())))).Outputs[0].IsGood);
        }
    }

    [Fact]
    public void A_noisy_sensor_that_freezes_takes_the_loop_to_safe_until_it_thaws()
    {
        var records = Heater.Run("{at: 50s, for: 30s, type: sensor-frozen}", more: Noisy);
        Assert.Equal(60, records.FindIndex(record => record.Output(0).Quality == Quality.Frozen));
        Assert.Equal("mpc×69 safe×11 mpc×20", records.ControlSources());
    }

    [Fact]
    public void A_noise_free_sensor_that_freezes_is_found_when_the_inputs_must_have_moved_it()
    {
        var records = Heater.Run("{at: 30s, type: sensor-frozen}", Step, controllers: "{name: mpc, type: linear-mpc, horizon: 20}");
        Assert.Contains("frozen", records.First(record => record.ControlSource == "safe").Switch!.Reason.Detail, StringComparison.Ordinal);
    }

    [Fact]
    public void A_stuck_actuator_is_reported_and_its_still_reading_is_believed()
    {
        var records = Heater.Run("{at: 5s, for: 75s, type: actuator-stuck}", "{at: 0s, mode: manual}, {at: 10s, inputs: {heater: 5}}");
        Assert.Equal(Enumerable.Range(20, 61), records.Where(record => record.Readings!.NotFollowing == 1).Select(record => (int)record.Sample));
        Assert.All(records, record => Assert.True(record.Output(0).IsGood));
    }

    [Fact]
    public void A_slow_valve_with_a_noisy_read_back_is_following()
    {
        var (screen, random) = (new ReadingScreen(Design), new Random(1));
        for (var k = 0; k < 200; k++)
        {
            Assert.Equal(0UL, Screen(screen, new(35), input: 5, readBack: Math.Min(5, 0.05 * k) + (0.02 * random.NextGaussian())).NotFollowing);
        }
    }

    [Fact]
    public void A_spike_is_rejected_and_moves_no_input()
    {
        var records = Heater.Run("{at: 20s, type: sensor-spike}", seconds: 50);
        Assert.Equal([20, 30, 40], records.Where(record => record.Output(0).Quality == Quality.Spike).Select(record => record.Sample));
        Assert.All(records, record => Assert.Equal(3, record.Input(0), 1e-6));
    }

    [Theory]
    [InlineData(10, "GSSGG")]
    [InlineData(2, "GSGGG")]
    [InlineData(1, "GGGGG")]
    public void A_true_step_is_believed_before_it_can_blind_the_loop(int maxBlind, string marks)
    {
        var records = Heater.Run("{at: 20s, type: sensor-bias, bias: 15}", more: $"supervisor: {{max-blind: {maxBlind}}}", seconds: 24);
        Assert.Equal(marks, Marks(records.Skip(19).Select(record => record.Output(0).Quality)));
    }

    [Fact]
    public void The_jump_after_a_pause_is_no_spike()
    {
        var records = Heater.Run("{at: 20s, for: 60s, type: loop-pause}, {at: 20s, type: plant-disturbance, size: 20}");
        Assert.True(records[20].TrueOutputs![0] > 53);
        Assert.All(records, record => Assert.True(record.Output(0).IsGood));
    }

    [Fact]
    public void A_fast_process_that_follows_its_input_has_no_spikes()
    {
        var records = Meshes.Simulate("""
            version: 1
            duration: 60s
            loops:
              - name: flow
                period: 1s
                model: {type: transfer-functions, inputs: [valve], outputs: {flow: {valve: {gain: 100, lags: [0.2s], delay: 3s}}}}
                signals: {flow: {range: [0, 100]}, valve: {range: [0, 1]}}
                controllers: [{type: pid}]
                schedule: [{at: 0s, mode: manual}, {at: 20s, inputs: {valve: 0.9}}, {at: 40s, inputs: {valve: 0.1}}]
            """);
        Assert.True(records[24].TrueOutputs![0] > 85);
        Assert.All(records, record => Assert.True(record.Output(0).IsGood));
    }

    [Theory]
    [InlineData("sensor-frozen", "frozen-after: off", -1)]
    [InlineData("sensor-frozen", "frozen-after: {temperature: 20}", 70)]
    [InlineData("sensor-spike", "spike: off", -1)]
    [InlineData("sensor-spike, size: 3", "", -1)]
    [InlineData("sensor-spike, size: 4", "spike: 0.5", 50)]
    [InlineData("actuator-stuck, value: 0", "follow-within: 3s", 53)]
    [InlineData("actuator-stuck, value: 0", "follow-band: off", -1)]
    public void Each_test_can_be_tuned_or_switched_off(string fault, string keys, int first)
    {
        var records = Heater.Run($"{{at: 50s, type: {fault}}}", more: $"{Noisy}\n    supervisor: {{{keys}}}", seconds: 75);
        Assert.Equal(first, records.FindIndex(record => !record.Output(0).IsGood || record.Readings!.NotFollowing != 0));
    }
}
