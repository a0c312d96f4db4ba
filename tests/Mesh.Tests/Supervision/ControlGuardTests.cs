using ControlMesh.Actors.Recording;
using ControlMesh.Gateway.Alarms;
using ControlMesh.Supervision.Rungs;
using Xunit.Abstractions;
using static System.FormattableString;

namespace ControlMesh.Mesh.Tests.Supervision;

/// <summary>
/// Rungs that oscillate, diverge or control badly with a wrong model, and sound ones that only look as though they did.
/// Whether a proportional rung is stable follows from its plant's ultimate gain. A time in seconds is a sample's number.
/// </summary>
public class ControlGuardTests(ITestOutputHelper output)
{
    private const string Step = "{at: 10s, set: {y: 55}}";
    private const string Ranges = "u: {range: [0, 100]}, y: {range: [0, 100]}";
    private const string Mpc = "{name: top, type: linear-mpc}";

    private static readonly Lag Oven = new(Gain: 2, Time: 40, Delay: 4);

    [Theory]
    [InlineData(2, 40, 4, Ranges, "")]
    [InlineData(-0.5, 10, 12, Ranges, "")]
    [InlineData(5, 300, 1, Ranges, "")]
    [InlineData(1, 3, 0, Ranges, "")]
    [InlineData(2, 40, 4, "", "")]
    [InlineData(2, 40, 4, Ranges, "plant: {noise: 0.3}")]
    [InlineData(2, 40, 4, "u: {range: [0, 100]}, y: {range: [0, 100], resolution: 0.5}", "")]
    public void A_rung_past_the_ultimate_gain_loses_charge_and_the_next_settles(
        double gain, double time, int delay, string signals, string more)
    {
        var plant = new Lag(gain, time, delay);

        var run = Run(Yaml(plant, $"{plant.Proportional(1.3)}, {plant.Calm}", signals: signals, more: more), 1000);

        var demoted = run.FindIndex(record => record.ControlSource == "calm");
        var retried = run.FindIndex(demoted, record => record.ControlSource == "top");
        Assert.Equal("oscillation", run.Reasons()[0]);
        Assert.InRange(demoted, 10, 10 + 6 * Math.Max(plant.UltimatePeriod, 14));
        Assert.InRange(TrueError(run[retried - 1]), 0, 0.5);
    }

    [Fact]
    public void Each_retry_waits_twice_as_long_and_ends_sooner_than_the_first_spell()
    {
        var run = Run(Yaml(Oven, $"{Oven.Proportional(1.5)}, {Oven.Calm}", more: "plant: {noise: 0.2}"), 3600);

        var spells = Spells(run);
        Assert.Equal([200, 400, 800, 1600], spells.Where((_, i) => i % 2 == 1).Take(4));
        Assert.All(spells.Where((_, i) => i % 2 == 0).Skip(1), spell => Assert.InRange(spell, 1, 5 * Oven.UltimatePeriod));
        Assert.All(run, record => Assert.Null(Alarm(record)));
    }

    [Fact]
    public void The_rung_keeps_charge_once_the_fault_that_made_it_oscillate_has_ended()
    {
        var fault = "{at: 0s, for: 400s, type: plant-parameter, parameters: {gain-factor: 3}}";
        var loop = new VirtualLoop(Yaml(Oven, $"{Oven.Proportional(0.5)}, {Oven.Calm}", faults: fault));
        Retry? record = new Retry();

        var run = loop.Before(2990, running => record = running.Core.Capture().Supervisor.Rungs["top"].Standing.Retry).Run(3000);

        Assert.Equal("oscillation", run.Reasons()[0]);
        Assert.All(run[1000..], sample => Assert.Equal("top", sample.ControlSource));
        Assert.Null(record);
    }

    [Fact]
    public void An_MPC_whose_input_swings_from_end_to_end_loses_charge_although_its_error_keeps_one_sign()
    {
        // The set point needs nearly all of the input, so the swing lies below it.
        const string Path = "{gain: 1, lags: [100s, 80s, 10s], lead: [60s, 30s], delay: 3s}";
        const string Rungs = "{name: top, type: linear-mpc, horizon: 30, track: 1, move: 0.001, integral: increments}, "
            + "{name: calm, type: pid, pairs: [{output: y, input: u, kp: 1.5, ti: 40s}]}";

        var run = Run(Yaml(Path, Rungs, more: "plant: {parameters: {gain-factor: 1.5, delay-factor: 2}}"), 3000);

        Assert.InRange(run[1000..].Count(record => TrueError(record) < 0.5), 1800, 2000);
    }

    [Theory]
    [InlineData(2, 101325, "")]
    [InlineData(2, 101325, "scale: 100")]
    [InlineData(-2e-6, 1e-4, "")]
    [InlineData(-2e-6, 1e-4, "scale: 1e-4")]
    public void An_oscillation_is_found_without_a_range_whatever_the_units(double gain, double rest, string keys)
    {
        var plant = new Lag(gain, Time: 40, Delay: 4);
        var step = Invariant($"{{at: 10s, set: {{y: {rest + 2.5 * gain} }} }}");
        var yaml = Yaml(plant, $"{plant.Proportional(1.3)}, {plant.Calm}", $"u: {{limits: [0, 100]}}, y: {{{keys}}}", step);

        var run = Run(yaml.Replace("{u: 50, y: 50}", Invariant($"{{u: 50, y: {rest}}}"), StringComparison.Ordinal), 200);

        Assert.Equal(["oscillation"], run.Reasons());
    }

    [Fact]
    public void A_scale_reveals_the_oscillation_of_an_integrator_about_a_large_value()
    {
        // The ultimate gain is 2·sin(π/18)/0.02, or about 17.
        const string Rungs = "{name: top, type: pid, pairs: [{output: y, input: u, kp: 23, ti: 2000s}]}, {name: calm, type: pid}";
        var yaml = Yaml(
            "{gain: 0.02, integrating: true, delay: 4s}",
            Rungs,
            "u: {limits: [0, 100]}, y: {scale: 100}",
            "{at: 10s, set: {y: 101326}}");

        var run = Run(yaml.Replace("y: 50}", "y: 101325}", StringComparison.Ordinal), 200);

        Assert.Equal(["oscillation"], run.Reasons());
    }

    [Fact]
    public void Small_steps_of_the_set_point_do_not_hide_a_large_oscillation()
    {
        var plant = new Lag(Gain: 1, Time: 60, Delay: 25);
        var steps = Enumerable.Range(1, 150).Select(i => $"{{at: {i * 5}s, set: {{y: {50 + 2 * (i % 2)}}}}}");

        var run = Run(Yaml(plant, $"{plant.Proportional(2)}, {plant.Calm}", schedule: string.Join(", ", steps)), 750);

        Assert.Equal(["oscillation"], run.Reasons());
    }

    [Fact]
    public void Three_cycles_of_a_stable_loop_that_noise_keeps_ringing_are_no_oscillation()
    {
        // The waves swell by chance for three cycles before 430 s.
        var rungs = $"{Oven.Proportional(0.85)}, {Oven.Calm}";

        var run = Run(Yaml(Oven, rungs, more: "plant: {noise: 0.7}"), 1500);

        AssertUndisturbed(run);
    }

    [Fact]
    public void An_oscillation_in_heavy_noise_still_loses_charge()
    {
        var run = Run(Yaml(Oven, $"{Oven.Proportional(1.3)}, {Oven.Calm}", more: "plant: {noise: 2}"), 300);

        Assert.Equal("oscillation", run.Reasons()[0]);
    }

    [Theory]
    [InlineData("{at: 100s, manual: {u1: hold}}", "{at: 300s, type: sensor-dropout, signal: y2, for: 30s}")]
    [InlineData("{at: 100s, manual: {u1: 0}}", "")]
    [InlineData("{at: 100s, manual: {u1: 40}}, {at: 190s, manual: {u1: 30}}, {at: 280s, manual: {u1: 15}}", "")]
    public void An_error_that_an_input_in_manual_leaves_is_no_divergence(string schedule, string faults)
    {
        var run = Run(TwoByTwo(Mpc, schedule, faults), 800);

        Assert.All(run[340..], record => Assert.Equal("top", record.ControlSource));
    }

    [Fact]
    public void An_input_in_manual_does_not_hide_a_rung_that_drives_the_other_the_wrong_way()
    {
        const string Rungs = "{name: top, type: pid, pairs: [{output: y2, input: u2, kp: -1, ti: 40s}]}, "
            + "{name: calm, type: pid, pairs: [{output: y2, input: u2, kp: 1, ti: 90s}]}";
        var yaml = TwoByTwo(Rungs, "{at: 5s, manual: {u1: 50}}, {at: 10s, set: {y2: 55}}", y1: "controlled: false");

        Assert.Contains("divergence", Run(yaml, 400).Reasons());
    }

    [Fact]
    public void A_load_that_swings_is_found_to_be_outside_and_charge_is_given_back_for_good()
    {
        var swings = Enumerable.Range(0, 60).Select(i => Load(100 + 40 * i, 30, seconds: 20));
        var rungs = $"{Oven.Proportional(0.4)}, {Oven.Calm}";

        var run = Run(Yaml(Oven, rungs, faults: string.Join(", ", swings)), 3000);

        Assert.Equal(["oscillation", "outside-cause"], run.Reasons());
        Assert.All(run[700..2400], record => Assert.Contains("sticking valve", Alarm(record), StringComparison.Ordinal));
        Assert.Null(Alarm(run[^1]));
    }

    [Fact]
    public void The_last_rung_keeps_charge_and_its_oscillation_raises_an_alarm()
    {
        var run = Run(Yaml(Oven, Oven.Proportional(1.3)), 600);

        Assert.Equal("top×600", run.ControlSources());
        Assert.StartsWith("Under top, y oscillates by ±", Assert.Single(run[200..].Select(Alarm).Distinct()), StringComparison.Ordinal);
    }

    [Fact]
    public void Charge_passes_down_a_ladder_until_a_rung_settles()
    {
        var second = Oven.Proportional(1.4).Replace("top", "second", StringComparison.Ordinal);

        var run = Run(Yaml(Oven, $"{Oven.Proportional(1.5)}, {second}, {Oven.Calm}"), 230);

        Assert.Equal(["oscillation", "oscillation"], run.Reasons());
        Assert.Equal("calm", run[^1].ControlSource);
    }

    [Fact]
    public void A_rung_that_is_not_watched_keeps_charge()
    {
        var unwatched = Oven.Proportional(1.3).Replace("type:", "watch-stability: false, type:", StringComparison.Ordinal);

        Assert.Equal("top×400", Run(Yaml(Oven, $"{unwatched}, {Oven.Calm}"), 400).ControlSources());
    }

    [Theory]
    [InlineData(2, 40, 4)]
    [InlineData(-0.5, 10, 12)]
    [InlineData(5, 300, 10)]
    public void A_lightly_damped_response_is_no_oscillation(double gain, double time, int delay)
    {
        var plant = new Lag(gain, time, delay);

        var run = Run(Yaml(plant, $"{plant.Proportional(0.92)}, {plant.Calm}"), 1000);

        var inputs = run.ConvertAll(record => record.Actuation.Write![0]);
        var turns = Enumerable.Range(1, 300).Count(k => (inputs[k] - inputs[k - 1]) * (inputs[k + 1] - inputs[k]) < 0);
        Assert.InRange(turns, 10, 300);
        AssertUndisturbed(run);
    }

    [Theory]
    [InlineData(Ranges, "plant: {noise: 3}", "")]
    [InlineData("u: {range: [0, 100]}, y: {range: [0, 100], interval: 3s}", "plant: {noise: 3}", "")]
    [InlineData("u: {range: [0, 100]}, y: {range: [0, 100], resolution: 4}", "", "")]
    [InlineData(Ranges, "", "{at: 0s, type: actuator-sticky, signal: u, band: 5}")]
    public void Noise_a_coarse_sensor_and_a_sticky_valve_are_no_oscillation(string signals, string more, string faults)
    {
        var rungs = $"{Oven.Pi("top", 0.4)}, {Oven.Calm}";

        var run = Run(Yaml(Oven, rungs, signals: signals, more: more, faults: faults), 6000);

        var inputs = run[1000..].ConvertAll(record => record.Input(0));
        Assert.InRange(inputs.Max() - inputs.Min(), 4, 100);
        AssertUndisturbed(run);
    }

    [Theory]
    [InlineData(8)]
    [InlineData(25)]
    [InlineData(90)]
    public void A_train_of_set_point_steps_is_no_oscillation(int seconds)
    {
        var steps = Enumerable.Range(1, 900 / seconds).Select(i => $"{{at: {i * seconds}s, set: {{y: {(i % 2 == 0 ? 40 : 60)}}}}}");

        AssertUndisturbed(Run(Yaml(Oven, Mpc, schedule: string.Join(", ", steps)), 1000));
    }

    [Theory]
    [InlineData("{gain: 2, lags: [40s], delay: 4s}", "{name: top, type: pid, pairs: [{output: y, input: u, kp: -1, ti: 40s}]}")]
    [InlineData("{gain: 0.6, lags: [20s, 10s], lead: [-30s]}", "{name: top, type: linear-mpc, horizon: 3, moves: 1, move: 0.01}")]
    public void A_rung_that_drives_the_output_away_loses_charge(string path, string rung)
    {
        var run = Run(Yaml(path, $"{rung}, {{name: calm, type: pid}}", signals: "u: {range: [30, 70]}, y: {range: [0, 100]}"), 1000);

        var demoted = run.FindIndex(record => record.ControlSource == "calm");
        Assert.Equal("divergence", run.Reasons()[0]);
        Assert.InRange(demoted, 10, 200);
        Assert.InRange(run[demoted..].Min(TrueError), 0, 0.5);
    }

    [Theory]
    [InlineData("{gain: 2, lags: [200s], delay: 4s}", 25)]
    [InlineData("{gain: 2, lags: [20s, 20s, 20s, 20s, 20s], delay: 10s}", -15)]
    [InlineData("{gain: 1, lags: [5s], delay: 60s}", 25)]
    [InlineData("{gain: 0.02, integrating: true, delay: 3s}", 25)]
    public void A_load_that_is_being_rejected_is_no_mismatch(string path, double size)
    {
        var run = Run(Yaml(path, Mpc, faults: Load(300, size)), 2000);

        Assert.InRange(TrueError(run[^1]), 0, 0.1);
        AssertUndisturbed(run);
    }

    [Theory]
    [InlineData("")]
    [InlineData("plant: {noise: 0.3}")]
    public void A_load_that_is_too_large_for_any_rung_is_no_mismatch(string more)
    {
        const string Narrow = "u: {range: [0, 100], limits: [40, 60]}, y: {range: [0, 100]}";

        var run = Run(Yaml(Oven, Mpc, signals: Narrow, faults: Load(300, 25), more: more), 1500);

        // The input can take away 10 of the load's 25, and the output then rests at 50 + 2 × 15.
        Assert.Equal(25, TrueError(run[^1]), 0.1);
        AssertUndisturbed(run);
    }

    [Theory]
    [InlineData("", "model-mismatch promoted model-mismatch promoted")]
    [InlineData(", mismatch: off", "")]
    [InlineData(", mismatch: 50", "")]
    public void A_wrong_model_that_leaves_an_offset_is_demoted_until_the_fault_ends(string key, string reasons)
    {
        var rungs = $"{{name: top, type: linear-mpc, integral: none, move: 10{key}}}, {Oven.Calm}";

        var run = Run(Yaml(Oven, rungs, faults: Load(300, 20, seconds: 1000), more: "estimator: measured"), 1600);

        Assert.Equal(reasons, string.Join(' ', run.Reasons()));
        Assert.InRange(TrueError(run[380]), 2, 40);
        Assert.Equal(reasons == "" ? 12.7 : 0, TrueError(run[1299]), 0.1);
        Assert.All(run[1450..], record => Assert.Equal("top", record.ControlSource));
    }

    [Fact]
    public void An_operator_who_swings_the_input_by_hand_demotes_nobody()
    {
        var moves = Enumerable.Range(1, 30).Select(i => $"{{at: {i * 15}s, mode: manual, inputs: {{u: {(i % 2 == 0 ? 10 : 90)}}}}}");

        var run = Run(Yaml(Oven, Mpc, schedule: string.Join(", ", moves.Append("{at: 470s, mode: auto}"))), 600);

        Assert.Equal("top×15 manual×455 top×130", run.ControlSources());
    }

    [Fact]
    public void The_wait_outlasts_a_crash_of_the_supervisor_and_an_edit_elsewhere_but_not_a_retune_of_the_rung()
    {
        string With(double share, string more = "", string faults = "") =>
            Yaml(Oven, $"{Oven.Proportional(share)}, {Oven.Calm}", more: more, faults: faults);
        var plain = Spells(Run(With(1.5), 400))[..2];

        var crashed = Run(With(1.5, faults: "{at: 150s, for: 1s, type: supervisor-crash}"), 400);
        var edited = new VirtualLoop(With(1.5)).Retune(40, With(1.5, "supervisor: {max-blind: 20}")).Run(400);
        var mended = new VirtualLoop(With(1.5)).Retune(150, With(0.4)).Run(400);

        Assert.InRange(crashed.FindIndex(150, record => record.ControlSource == "top"), plain.Sum(), plain.Sum() + 2);
        Assert.Equal(plain, Spells(edited)[..2]);
        Assert.All(mended[175..], record => Assert.Equal("top", record.ControlSource));
    }

    private static string Yaml(
        object path, string rungs, string signals = Ranges, string schedule = Step, string faults = "", string more = "") => $$"""
        version: 1
        loops:
          - name: unit
            period: 1s
            model: {type: transfer-functions, inputs: [u], outputs: {y: {u: {{path}} } } }
            operating-point: {u: 50, y: 50}
            signals: { {{signals}} }
            controllers: [{{rungs}}]
            schedule: [{{schedule}}]
            {{more}}
        faults: [{{faults}}]
        """;

    private static string TwoByTwo(string rungs, string schedule, string faults = "", string y1 = "controlled: true") => $$"""
        version: 1
        loops:
          - name: unit
            period: 1s
            model:
              type: transfer-functions
              inputs: [u1, u2]
              outputs:
                y1: {u1: {gain: 1, lags: [60s], delay: 5s}, u2: {gain: 0.5, lags: [60s], delay: 8s} }
                y2: {u1: {gain: 0.5, lags: [60s], delay: 8s}, u2: {gain: 1, lags: [90s], delay: 5s} }
            operating-point: {u1: 50, u2: 50, y1: 50, y2: 50}
            signals:
              u1: {limits: [0, 100], safe: 0}
              u2: {limits: [0, 100], safe: 0}
              y1: {range: [-200, 200], {{y1}} }
              y2: {range: [-200, 200]}
            controllers: [{{rungs}}]
            plant: {noise: 0.05}
            schedule: [{{schedule}}]
        faults: [{{faults}}]
        """;

    private static string Load(int at, double size, int seconds = 100_000) =>
        Invariant($"{{at: {at}s, for: {seconds}s, type: plant-disturbance, signal: u, size: {size}}}");

    private static double TrueError(SampleRecord record) => Math.Abs(record.TrueOutputs![0] - record.Setpoints[0, 0]);

    private static string? Alarm(SampleRecord record)
    {
        var rule = SampleRules.All.Single(rule => rule.Kind == AlarmKind.Unsteady);
        return rule.Shows(record) ? rule.Describe(record) : null;
    }

    private static int[] Spells(List<SampleRecord> run) =>
        [.. run.ControlSources().Split(' ').Select(spell => int.Parse(spell.Split('×')[1], provider: null))];

    private static void AssertUndisturbed(List<SampleRecord> run)
    {
        Assert.Equal($"top×{run.Count}", run.ControlSources());
        Assert.All(run, record => Assert.Null(Alarm(record)));
    }

    private List<SampleRecord> Run(string yaml, int samples)
    {
        var run = new VirtualLoop(yaml).Run(samples);
        output.WriteLine($"{run.ControlSources()}: {string.Join(' ', run.Reasons())}");
        return run;
    }

    /// <summary>y[k+1] = a·y[k] + (1 − a)·K·u[k − d], with a = exp(−1/τ).</summary>
    private sealed record Lag(double Gain, double Time, int Delay)
    {
        private double Pole => Math.Exp(-1 / Time);

        /// <summary>Where the phase is −180°: ω·d + arg(e^(jω) − a) = π.</summary>
        private double Crossover => Enumerable.Range(1, 10_000).Select(i => i * Math.PI / 10_000)
            .MinBy(w => Math.Abs(w * Delay + Math.Atan2(Math.Sin(w), Math.Cos(w) - Pole) - Math.PI));

        public double UltimatePeriod => 2 * Math.PI / Crossover;

        private double UltimateGain => Math.Sqrt(1 - 2 * Pole * Math.Cos(Crossover) + Pole * Pole) / ((1 - Pole) * Gain);

        public string Calm => Pi("calm", 0.2);

        /// <summary>A rung with this share of the ultimate gain, and next to no integral action.</summary>
        public string Proportional(double share) => Rung("top", share, integralTime: 100 * UltimatePeriod);

        public string Pi(string name, double share) => Rung(name, share, Math.Min(Time, 4 * UltimatePeriod));

        public override string ToString() => Invariant($"{{gain: {Gain}, lags: [{Time}s], delay: {Delay}s}}");

        private string Rung(string name, double share, double integralTime) => Invariant(
            $"{{name: {name}, type: pid, pairs: [{{output: y, input: u, kp: {share * UltimateGain}, ti: {integralTime:F0}s}}]}}");
    }
}
