using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Recording;
using ControlMesh.Field;
using ControlMesh.Mesh.Tests.Supervision;
using ControlMesh.MeshFile;
using ControlMesh.Plants;

namespace ControlMesh.Mesh.Tests.Actors.Faults;

/// <summary>The heater rests at 35 °C on 3 V, and has a gain of 4, a time constant of 20 s and a dead time of 0.2 s.</summary>
public class FaultTests
{
    private const string ManualStep = "{at: 0s, mode: manual}, {at: 12s, inputs: {heater: 4}}";

    private static List<SampleRecord> Run(string fault, string schedule = ManualStep) =>
        Heater.Run($"{{at: 10s, for: 10s, type: {fault}}}", schedule, seconds: 60);

    private static double Error(SampleRecord record) => record.Raw!.Outputs[0].Value - record.TrueOutputs![0];

    private static double Position(List<SampleRecord> records, int afterSample) => records[afterSample + 1].Raw!.Inputs[0].Value;

    [Theory]
    [InlineData("sensor-bias, bias: -2", 10, -2)]
    [InlineData("sensor-bias", 19, 6)]
    [InlineData("sensor-bias", 20, 0)]
    [InlineData("sensor-bias", 9, 0)]
    [InlineData("sensor-drift, rate: 0.5", 16, 3)]
    [InlineData("sensor-spike, size: 9, every: 4s", 14, 9)]
    [InlineData("sensor-spike, size: 9, every: 4s", 15, 0)]
    [InlineData("sensor-nan", 12, double.NaN)]
    [InlineData("sensor-dropout", 12, double.NaN)]
    public void A_sensor_fault_gives_its_error(string fault, int sample, double error) => Assert.Equal(error, Error(Run(fault)[sample]), 1e-9);

    [Theory]
    [InlineData("sensor-frozen", 10)]
    [InlineData("sensor-delay, delay: 3s", 15)]
    public void A_sensor_fault_shows_the_past(string fault, int shown)
    {
        var records = Run(fault, "{at: 0s, mode: manual, inputs: {heater: 4}}");
        Assert.Equal(records[shown].TrueOutputs![0], records[18].Raw!.Outputs[0].Value);
    }

    [Theory]
    [InlineData("sensor-detached, toward: 23, lag: 4s", 23, 4)]
    [InlineData("sensor-detached", 0, 10)]
    public void A_detached_sensor_settles_elsewhere_whatever_the_process_does(string fault, double toward, double lag)
    {
        var records = Run(fault);
        Assert.Equal(toward + ((35 - toward) * Math.Exp(-8 / lag)), records[18].Raw!.Outputs[0].Value, 1e-9);
        Assert.Equal(0, Error(records[20]));
    }

    [Fact]
    public void A_detached_sensor_keeps_its_noise()
    {
        var records = Heater.Run(
            "{at: 0s, type: sensor-detached, toward: 23, lag: 1s}", ManualStep, more: "plant: {noise: 0.5}", seconds: 400);
        var errors = records.Skip(20).Select(record => record.Raw!.Outputs[0].Value - 23);
        Assert.Equal(0.5, Math.Sqrt(errors.Average(error => error * error)), 0.06);
    }

    [Fact]
    public void Added_noise_has_its_deviation_and_follows_the_seed()
    {
        double[] Errors(int seed) => [.. Meshes.Simulate($"seed: {seed}\n" + Heater.Yaml("{at: 0s, type: sensor-noise, noise: 0.5}", ManualStep, seconds: 400)).Select(Error)];

        Assert.Equal(0.5, Math.Sqrt(Errors(1).Average(error => error * error)), 0.06);
        Assert.Equal(Errors(1), Errors(1));
        Assert.NotEqual(Errors(1), Errors(2));
    }

    [Theory]
    [InlineData("actuator-stuck", 3)]
    [InlineData("actuator-stuck, value: 1", 1)]
    [InlineData("actuator-sticky, band: 1.5", 3)]
    [InlineData("actuator-sticky, band: 0.5", 4)]
    [InlineData("actuator-slow, lag: 4s", 4 - 0.36787944117144233)]
    [InlineData("actuator-range, range: [0, 3.5]", 3.5)]
    [InlineData("actuator-range", 2.5)]
    [InlineData("actuator-failed-write", 3)]
    public void An_actuator_fault_keeps_the_actuator_from_its_command(string fault, double position)
    {
        var records = Run(fault);
        Assert.Equal(position, Position(records, 15), 1e-9);
        Assert.Equal(4, Position(records, 20));
        Assert.Equal(fault != "actuator-failed-write", records[15].Outcome!.Value.Succeeded);
    }

    [Theory]
    [InlineData("plant-disturbance, size: 5", 5)]
    [InlineData("plant-parameter, parameters: {gain: 2, delay: 0}", -6)]
    public void A_plant_fault_acts_from_its_sample_until_its_end(string fault, double steadyChange)
    {
        var records = Run(fault, "{at: 0s, mode: manual}");
        var peak = steadyChange * (1 - Math.Exp(-10.0 / 20));
        Assert.Equal(35, records[10].TrueOutputs![0], 1e-9);
        Assert.Equal(35 + peak, records[20].TrueOutputs![0], 1e-6);
        Assert.Equal(35 + (peak * Math.Exp(-1)), records[40].TrueOutputs![0], 1e-6);
    }

    [Fact]
    public void A_load_on_a_measured_disturbance_does_not_show_in_its_reading()
    {
        var record = Meshes.Simulate("""
            version: 1
            duration: 2s
            loops: [{name: tanks, period: 0.5s, model: two-tank, controllers: [{type: pid}]}]
            faults: [{at: 0s, type: plant-disturbance, size: -0.2}]
            """)[2];
        Assert.Equal(0.8, record.Disturbance(0).Value, 1e-12);
        Assert.Equal(0.6, record.TrueDisturbances![0], 1e-12);
    }

    [Theory]
    [InlineData("controller-nan", "invalid", 30)]
    [InlineData("controller-wild", "invalid", 30)]
    [InlineData("controller-infeasible", "infeasible", 30)]
    [InlineData("controller-hang", "deadline", 32)]
    [InlineData("partition", "deadline", 30)]
    [InlineData("message-loss, controller: mpc, probability: 1", "deadline", 30)]
    [InlineData("message-delay, link: controller-supervisor, controller: mpc, delay: 700ms", "deadline", 30)]
    [InlineData("message-reordering, controller: mpc, link: controller-supervisor, probability: 1", "deadline", 30)]
    public void A_rung_that_cannot_answer_gives_way_on_the_same_sample(string fault, string reason, int samples)
    {
        var records = Run(fault, "");
        Assert.Equal($"mpc×10 pid×{samples} mpc×{50 - samples}", records.ControlSources());
        Assert.Equal([reason, "promoted"], records.Reasons());
    }

    [Theory]
    [InlineData("sensor")]
    [InlineData("estimator")]
    [InlineData("supervisor")]
    [InlineData("actuator")]
    public void A_crashed_actor_is_restarted_while_the_inputs_hold(string actor)
    {
        var records = Run($"{actor}-crash", "");
        Assert.Equal("mpc×10 hold×10 mpc×40", records.ControlSources());
        Assert.Equal(Enumerable.Repeat($"The {actor} crashed on an injected fault.", 10), records.SelectMany(record => record.Crashes));
    }

    [Fact]
    public void Duplicated_messages_change_no_write()
    {
        const string Step = "{at: 12s, set: {temperature: 37}}";
        var (with, without) = (Run("message-duplication", Step), Heater.Run(schedule: Step, seconds: 60));
        Assert.All(with.Zip(without), pair => Assert.Equal(pair.Second.Input(0), pair.First.Input(0), 1e-9));
        Assert.Equal(60, with.Count);
    }

    [Fact]
    public void A_pause_skips_its_samples_and_counts_them()
    {
        var records = Run("loop-pause");
        Assert.Equal((50, 20, 10), (records.Count, records[10].Sample, records[10].SkippedBefore));
    }

    [Fact]
    public void A_fault_can_repeat() => Assert.Equal(
        "mpc×5 pid×2 mpc×28 pid×2 mpc×28 pid×2 mpc×3",
        Heater.Run("{at: 5s, for: 2s, repeat: 30s, type: controller-crash}", seconds: 70).ControlSources());

    [Fact]
    public void Clearing_one_occurrence_ends_the_series()
    {
        var loop = MeshReader.Parse(Heater.Yaml("{at: 5s, for: 2s, repeat: 30s, type: controller-crash}")).Loops[0];
        var faults = new LoopFaults(loop);
        faults.Advance(35);
        Assert.Equal(TimeSpan.FromSeconds(35), Assert.Single(faults.InForce).At);
        Assert.True(faults.Remove(loop.Faults[0]));
        faults.Advance(36);
        Assert.Empty(faults.InForce);
        Assert.Empty(faults.Planned);
    }

    [Fact]
    public async Task A_real_actuator_keeps_to_max_move_as_a_fault_begins_and_ends()
    {
        var loop = MeshReader.Parse(Heater.Yaml(
            "{at: 1s, for: 3s, type: actuator-stuck, value: 0}", signals: "heater: {max-move: 0.5}", more: RealRig(allowsFaults: true))).Loops[0];
        var (faults, device) = (new LoopFaults(loop), new RecordingRig());
        await using var rig = new FaultyRig(device, faults);
        for (var sample = 0; sample < 8; sample++)
        {
            faults.Advance(sample);
            await rig.WriteAsync(new[] { 3.0 }, TimeSpan.Zero);
        }

        Assert.Equal([3, 2.5, 2, 1.5, 2, 2.5, 3, 3], device.Writes);
    }

    [Theory]
    [InlineData("sensor-frozn", "Did you mean 'sensor-frozen'")]
    [InlineData("sensor-bias, size: 2", "Unknown key 'size'")]
    [InlineData("sensor-bias, signal: ambient", "cannot act on 'ambient'")]
    [InlineData("sensor-delay, delay: 3h", "longer than 10000 periods")]
    [InlineData("actuator-stuck, value: 6", "from 0 to 5")]
    [InlineData("actuator-range, range: [6, 7]", "outside the limits")]
    [InlineData("plant-parameter, parameters: {gian: 2}", "Did you mean 'gain'")]
    [InlineData("plant-parameter", "'parameters' is missing")]
    [InlineData("message-loss, probability: 30", "from 0 to 1")]
    [InlineData("message-loss, link: sensor-estimator, controller: mpc", "No rung is on this link")]
    [InlineData("loop-pause, repeat: 10s", "shorter than 'repeat'")]
    public void A_wrong_fault_is_refused_with_its_place(string fault, string message)
    {
        var error = Assert.Throws<SetupException>(() => Run(fault));
        Assert.Contains(message, error.Message, StringComparison.Ordinal);
        Assert.Contains("mesh.yaml:11:", error.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("sensor-nan", false, "refuses injected faults")]
    [InlineData("plant-disturbance", true, "no fault can change")]
    public void A_real_rig_refuses_faults_unless_they_are_allowed_and_possible(string type, bool allowed, string message) => Assert.Contains(
        message,
        Assert.Throws<SetupException>(() => MeshReader.Parse(Heater.Yaml($"{{at: 1s, type: {type}}}", more: RealRig(allowed)))).Message,
        StringComparison.Ordinal);

    [Fact]
    public void The_manual_names_every_type_and_key()
    {
        var lines = File.ReadAllLines(Path.Combine(Repository.Root, "docs", "faults.md"));
        Assert.All(FaultCatalog.Types.Values, type => Assert.Contains(lines, line => line.Contains($"`{type.Name}`", StringComparison.Ordinal)
            && type.Keys.All(key => key.Kind == FaultKeyKind.Choice || line.Contains($"`{key.Name}`", StringComparison.Ordinal))));
    }

    /// <summary>It is read, and never opened.</summary>
    internal static string RealRig(bool allowsFaults) =>
        $"plant: {{type: modbus, address: '127.0.0.1:5020', allow-faults: {allowsFaults}, "
        + "points: {temperature: {input-register: 0, format: float32}, heater: {holding-register: 10, format: float32}}}";

    private sealed class RecordingRig : IRig
    {
        public List<double> Writes { get; } = [];

        public ValueTask<RigReading> ReadAsync(long sample, TimeSpan timeout) => throw new NotSupportedException();

        public ValueTask<WriteOutcome> WriteAsync(ReadOnlyMemory<double> inputs, TimeSpan timeout)
        {
            Writes.Add(inputs.Span[0]);
            return new(new WriteOutcome(Succeeded: true));
        }

        public ValueTask DisposeAsync() => ValueTask.CompletedTask;
    }
}
