using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Recording;
using ControlMesh.Field;
using ControlMesh.MeshFile;

namespace ControlMesh.Mesh.Tests.Supervision;

/// <summary>Each plant is sampled every second, takes a step of its set point at 100 s, and is judged by its true output.</summary>
public class SlowSensorTests
{
    private const string Lag = "gain: @0.6, lags: [80s]";
    private const string Mpc = "{name: first, type: linear-mpc}";

    /// <summary>The number after @ is the gain, which the true plant may have wrong.</summary>
    private static readonly Dictionary<string, string> Paths = new()
    {
        ["lag"] = Lag,
        ["quick"] = "gain: @-2, lags: [3s]",
        ["delayed"] = "gain: @1.5, lags: [40s, 10s], delay: 25s",
        ["integrating"] = "gain: @0.004, integrating: true",
    };

    public static TheoryData<string, string> Loops
    {
        get
        {
            string[] rungs = ["linear-mpc", "nonlinear-mpc", "adaptive-mpc", "arimax-mpc", "pid"];
            var loops = new TheoryData<string, string>();
            foreach (var path in Paths.Keys)
            {
                Array.ForEach(rungs, rung => loops.Add(path, rung));
            }

            loops.Add("lag", "lq-integral");
            return loops;
        }
    }

    [Theory]
    [MemberData(nameof(Loops))]
    public void A_loop_settles_after_a_step_and_a_load_with_a_wrong_gain(string path, string rung)
    {
        foreach (var (interval, gainError) in new[] { (12, 1.25), (60, 1.25), (60, 0.75) })
        {
            var yaml = Yaml(Paths[path], $"{{name: first, type: {rung}}}", $"interval: {interval}s", gainError, Load(600));

            AssertSettled(Run(yaml, 2600));
        }
    }

    [Theory]
    [InlineData("measured")]
    [InlineData("{type: kalman, gain: steady}")]
    [InlineData("ekf")]
    [InlineData("{type: mhe, window: 3}")]
    public void Every_estimator_keeps_a_load_between_readings(string estimator) =>
        AssertSettled(Run(Yaml(Lag, Mpc, "interval: 60s", 1.25, Load(600), $"estimator: {estimator}"), 2000));

    [Theory]
    [InlineData("lag", "linear-mpc", 24, 0)]
    [InlineData("lag", "pid", 24, 0)]
    [InlineData("lag", "linear-mpc", 1.1, 0)]
    [InlineData("integrating", "pid", 24, 0)]
    [InlineData("quick", "linear-mpc", 24, 0)]
    [InlineData("quick", "linear-mpc", 24, 30)]
    [InlineData("lag", "pid", 40, 40)]
    public void Messages_with_jitter_and_latency_need_no_stated_interval(string path, string rung, double gap, int latency)
    {
        var yaml = Yaml(Paths[path], $"{{name: first, type: {rung}}}", "", 1.25, Load(600));

        AssertSettled(Run(yaml, 2600, () => new Publisher(gap, latency)));
    }

    [Theory]
    [InlineData(0.97)]
    [InlineData(2.4)]
    [InlineData(24)]
    public void Each_message_of_an_unchanged_value_is_one_new_reading(double gap)
    {
        var publisher = new Publisher(gap, latency: 0);

        var records = Run(Yaml(Lag, Mpc, ""), 100, () => publisher);

        // A message that comes within half a period of the one before it cannot be told from that one.
        var arrivals = publisher.Measured.Distinct().Count();
        Assert.InRange(records.Count(record => record.Output(0).IsNew), gap < 2 ? 0.95 * arrivals : arrivals, arrivals);
    }

    [Fact]
    public void With_an_exact_model_a_step_is_followed_as_with_a_quick_sensor_whatever_the_phase()
    {
        var quick = Run(Yaml(Paths["quick"], Mpc, ""), 300);
        foreach (var phase in new[] { 0, 7, 21, 33 })
        {
            var slow = Run(Yaml(Paths["quick"], Mpc, "interval: 45s"), 300, () => new Register(45, phase, quick));

            Assert.All(quick.Zip(slow), pair => Assert.Equal(pair.First.TrueOutputs![0], pair.Second.TrueOutputs![0], 1e-6));
        }
    }

    [Fact]
    public void An_unchanged_value_is_new_once_an_interval()
    {
        var records = Run(Yaml(Lag, "{type: pid}", "interval: 20s"), 100);

        Assert.Equal([0, 22, 42, 62, 82], records.Where(record => record.Output(0).IsNew).Select(record => record.Sample));
    }

    [Theory]
    [InlineData(30, "Spike")]
    [InlineData(-500, "OutOfRange")]
    public void One_wild_report_is_rejected_until_the_next_and_moves_nothing(int error, string quality)
    {
        var records = Run(Yaml(Lag, Mpc, "interval: 30s", faults: $"{{at: 30s, for: 30s, type: sensor-bias, bias: {error}}}"), 80);

        Assert.Equal(Enumerable.Repeat(quality, 30), records[30..60].Select(record => $"{record.Output(0).Quality}"));
        Assert.Equal("first×80", records.ControlSources());
        Assert.All(records[..40], record => Assert.Equal(records[29].Input(0), record.Input(0), 0.1));
    }

    [Theory]
    [InlineData("sensor-bias, bias: 30", "first×100")]
    [InlineData("sensor-bias, bias: -500", "first×63 safe×37")]
    [InlineData("sensor-dropout", "first×39 safe×61")]
    public void A_second_report_confirms_a_step_or_loses_the_sensor(string fault, string sources) => Assert.Equal(
        sources, Run(Yaml(Lag, "{name: first, type: pid}", "interval: 30s", faults: $"{{at: 30s, type: {fault}}}"), 100).ControlSources());

    [Fact]
    public void A_slow_analyser_beside_a_quick_sensor_settles_on_an_unstable_plant()
    {
        var records = Meshes.Simulate("""
            version: 1
            duration: 2500s
            loops:
              - name: reactor
                period: 1s
                model: {type: state-space, inputs: [cool, feed], outputs: [temp, yield],
                  a: [[0.03, 0.01], [0.01, -0.02]], b: [[-0.05, 0], [0, 0.02]], c: [[1, 0], [0, 1]]}
                signals: {cool: {limits: [-50, 50]}, feed: {limits: [-50, 50]}, temp: {scale: 100}, yield: {scale: 100, interval: 150s} }
                controllers: [{name: first, type: linear-mpc}, {type: lq-integral}]
                schedule: [{at: 100s, set: {yield: 5} }]
            faults: [{at: 500s, type: plant-disturbance, signal: feed, size: 4}]
            """);

        Assert.Equal("first×2500", records.ControlSources());
        Assert.All(records[^300..], record => Assert.Equal(5, record.TrueOutputs![1], 0.05));
    }

    private static string Load(int at) => $"{{at: {at}s, type: plant-disturbance, signal: u, size: 5}}";

    private static string Yaml(string path, string rung, string sensor, double gainError = 1, string faults = "", string more = "")
    {
        string Model(double factor)
        {
            var parts = path.Split('@', ',');
            var gain = factor * double.Parse(parts[1], System.Globalization.CultureInfo.InvariantCulture);
            var entry = FormattableString.Invariant($"gain: {gain},{string.Join(',', parts[2..])}");
            return $$"""{type: transfer-functions, inputs: [u], outputs: {y: {u: { {{entry}} } } } }""";
        }

        return $$"""
            version: 1
            loops:
              - name: slow
                period: 1s
                model: {{Model(1)}}
                operating-point: {u: 40, y: 50}
                plant: {model: {{Model(gainError)}} }
                signals: {u: {range: [0, 100]}, y: {range: [0, 100], {{sensor}} } }
                controllers: [{{rung}}]
                schedule: [{at: 100s, set: {y: 57} }]
                {{more}}
            faults: [{{faults}}]
            """;
    }

    private static List<SampleRecord> Run(string yaml, int samples, Func<Fault>? sensor = null)
    {
        var loop = MeshReader.Parse(yaml).Loops[0];
        return new VirtualLoop(sensor is null ? loop : loop with { Faults = [.. loop.Faults, FaultDefinition.Probe(sensor)] }).Run(samples);
    }

    /// <summary>The first rung has served throughout, the output is within 1 % of the step, and the input is still.</summary>
    private static void AssertSettled(List<SampleRecord> records)
    {
        var last = records[^300..];
        Assert.Equal($"first×{records.Count}", records.ControlSources());
        Assert.InRange(last.Max(record => Math.Abs(record.TrueOutputs![0] - 57)), 0, 0.07);
        Assert.InRange(last.Max(record => record.Input(0)) - last.Min(record => record.Input(0)), 0, 0.5);
    }

    /// <summary>Publishes at gaps that vary by a third, and tells each message's age as MQTT does.</summary>
    private sealed class Publisher(double gap, int latency) : Fault
    {
        private readonly Random _random = new(1);
        private readonly List<double> _values = [];
        private double _last;
        private double _next;

        /// <summary>By sample, when the message that it read was published.</summary>
        public List<double> Measured { get; } = [];

        public override RigReading Distort(RigReading reading, long sample)
        {
            _values.Add(reading.Outputs[0].Value);
            while (_next <= sample)
            {
                _last = _next;
                _next += gap * (1 + ((_random.NextDouble() - 0.5) * 2 / 3));
            }

            Measured.Add(_last);
            var at = Math.Max(0, _last - latency);
            var value = double.Lerp(_values[(int)at], _values[(int)Math.Ceiling(at)], at % 1);
            var age = TimeSpan.FromSeconds(sample - _last + latency + (0.1 * _random.NextDouble()));
            return new RigReading([new Reading(value, Age: age)], reading.Disturbances, reading.Inputs);
        }
    }

    /// <summary>Holds the true outputs of another run, and renews them at a phase that the loop does not know.</summary>
    private sealed class Register(int interval, int phase, List<SampleRecord> truth) : Fault
    {
        private double _shown = 50;

        public override RigReading Distort(RigReading reading, long sample)
        {
            _shown = sample % interval == phase ? truth[(int)sample].TrueOutputs![0] : _shown;
            return new RigReading([new Reading(_shown)], reading.Disturbances, reading.Inputs);
        }
    }
}
