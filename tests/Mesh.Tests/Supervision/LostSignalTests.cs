using ControlMesh.Actors.Recording;
using ControlMesh.Controllers.Pid;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Modes;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.Mesh.Tests.Supervision;

/// <summary>
/// A loop with two inputs and two outputs that goes on without one of them. At rest y1 = 50 + Δu1 + Δu2/2 and
/// y2 = 50 + Δu1/2 + Δu2, which gives the expected values.
/// </summary>
public class LostSignalTests
{
    private const string Mpc = "{name: mpc, type: linear-mpc, preview: 0}", Pid = "{type: pid}";

    public static TheoryData<string> Controllers => [Mpc, Pid];

    [Theory]
    [MemberData(nameof(Controllers))]
    public void Without_one_sensor_the_other_output_follows_its_set_point_and_the_sensor_returns_without_a_bump(string controller)
    {
        var run = Run(controller, "y2", "{at: 100s, for: 600s, type: sensor-dropout, signal: y2}", "{at: 200s, set: {y1: 56}}");

        Assert.All(run, record => Assert.Equal((Mode.Auto, record.Loop.Design.Rungs[0].Name), (record.Mode, record.ControlSource)));
        Assert.Equal(56, run[699].TrueOutputs![0], 0.05);
        Assert.Equal((56, 50), (Math.Round(run[^1].TrueOutputs![0], 1), Math.Round(run[^1].TrueOutputs![1], 1)));

        // Its return is no more abrupt than a step of its set point by the error that it comes back with.
        var error = run[699].TrueOutputs![1] - 50;
        var stepped = Run(controller, "y2", "", FormattableString.Invariant($"{{at: 700s, set: {{y2: {50 - error}}}}}"));
        Assert.True(LargestMove(run[699..710]) <= 1.01 * LargestMove(stepped[699..710]));
    }

    [Fact]
    public void A_critical_sensor_still_takes_the_loop_to_safe() =>
        Assert.Equal(Mode.Safe, Run(Mpc, "y2", "{at: 100s, type: sensor-dropout, signal: y1}", "", seconds: 120)[^1].Mode);

    [Theory]
    [MemberData(nameof(Controllers))]
    public void A_loop_starts_without_a_sensor_that_is_not_critical(string controller)
    {
        var run = Run(controller, "y2", "{at: 0s, type: sensor-dropout, signal: y2}", "{at: 0s, set: {y1: 56}}", seconds: 600);

        Assert.Equal(Mode.Auto, run[0].Mode);
        Assert.Equal(56, run[^1].TrueOutputs![0], 0.05);
    }

    [Fact]
    public void On_a_real_rig_a_set_point_that_nobody_gave_waits_for_its_sensor()
    {
        var rig = new ScriptedRig((sample, _) => sample < 30 ? double.NaN : 31);

        var run = rig.Loop(Heater.Yaml(signals: "temperature: {critical: false}", controllers: Pid)).Run(32);

        Assert.All(rig.Writes, write => Assert.Equal(3, write, 1e-9));
        Assert.Equal((32, 31), (rig.Writes.Count, run[^1].Setpoints[0, 0]));
    }

    [Fact]
    public void Without_its_feed_forward_sensor_a_loop_rejects_that_disturbance_by_feedback()
    {
        var run = Heater.Run(
            "{at: 5s, type: sensor-dropout, signal: ambient}",
            "{at: 40s, set: {ambient: 20}}",
            "ambient: {measured: true, critical: false}, heater: {safe: 0}",
            "{name: mpc, type: linear-mpc, preview: 0}",
            seconds: 400);

        Assert.All(run, record => Assert.Equal(Mode.Auto, record.Mode));
        Assert.Equal(35, run[^1].TrueOutputs![0], 0.02);
    }

    [Theory]
    [MemberData(nameof(Controllers))]
    public async Task With_one_valve_stuck_its_command_stays_near_it_and_it_returns_without_a_bump(string controller)
    {
        const string Stuck = "{at: 100s, for: 600s, type: actuator-stuck, signal: u2}";
        const string Signals = "y2: {range: [0, 100], controlled: false}";
        var isMpc = controller == Mpc;
        var load = isMpc ? "" : ", y2: 44";

        var run = Run(controller, "u2", Stuck, $"{{at: 110s, set: {{y1: 64{load}}}}}", signals: isMpc ? Signals : null);

        Assert.All(run, record => Assert.Equal(Mode.Auto, record.Mode));
        Assert.Equal((64, 64), (Math.Round(run[699].TrueOutputs![0], 1), Math.Round(run[699].Input(0), 1)));
        Assert.All(run[300..700], record => Assert.Equal(2.5, Math.Abs(record.Input(1) - 50), 1e-6));
        var back = run.FindIndex(700, record => record.Readings!.NotFollowing == 0);
        Assert.InRange(back, 700, 715);

        // The valve has just made its nudge of 2.5, which is all that a rung has cause to answer.
        Assert.Equal(OrdinaryMove(run, back), run[back].Input(1) - run[back - 1].Input(1), 2.5);
        Assert.Equal(64, run[^1].TrueOutputs![0], 0.05);
        await TripTests.AssertReplaysAsync(run);
    }

    [Fact]
    public void A_valve_that_is_stuck_is_not_believed_free_because_of_its_noise()
    {
        var rig = new ScriptedRig((_, random) => 30 + (0.05 * random.NextDouble()))
        {
            Tamper = (sample, read) => new(read.Outputs, read.Disturbances, [new(3 + (0.05 * Math.Sin(sample * sample)))]),
        };

        var run = rig.Loop(Heater.Yaml(schedule: "{at: 0s, set: {temperature: 40}}", signals: "heater: {critical: false}")).Run(500);

        Assert.All(run[40..], record => Assert.Equal(1UL, record.Readings!.NotFollowing));
        Assert.All(rig.Writes[40..], write => Assert.InRange(write, 2.8, 3.2));
    }

    [Theory]
    [MemberData(nameof(Controllers))]
    public async Task One_input_in_manual_goes_to_its_value_at_max_move_while_the_other_controls(string controller)
    {
        const string Signals = "y2: {range: [0, 100], controlled: false}";
        var yaml = Yaml(controller, "y2", "", "{at: 700s, manual: {u2: auto}}", controller == Mpc ? Signals : null, 1400)
            .Replace("u2: {range: [0, 100]", "u2: {max-move: 2, range: [0, 100]", StringComparison.Ordinal);

        var run = new VirtualLoop(yaml).Command(100, new ChangeInputModes(new Dictionary<string, double> { ["u2"] = 40 }, [])).Run(1400);

        Assert.All(run, record => Assert.Equal(Mode.Auto, record.Mode));
        Assert.Equal([48, 46, 44, 42, 40, 40], run[100..106].Select(record => Math.Round(record.Input(1), 6)));
        Assert.Equal((50, 55, 40), (Math.Round(run[699].TrueOutputs![0], 1), Math.Round(run[699].Input(0), 1), run[699].Input(1)));
        Assert.Equal(OrdinaryMove(run, 700), run[700].Input(1) - 40, 0.1);
        Assert.Equal(controller == Mpc ? 40 : 50, run[^1].Input(1), 0.5);
        await TripTests.AssertReplaysAsync(run);
    }

    [Fact]
    public void A_rung_that_cannot_do_without_an_input_stands_aside_and_a_last_one_is_overwritten()
    {
        const string Manual = "{at: 10s, manual: {u2: 45}}, {at: 20s, manual: {u2: auto}}";

        var above = Run("{name: lq, type: lq-integral}, {type: pid}", "y2", "", Manual, seconds: 30);
        var last = Run("{name: lq, type: lq-integral}", "y2", "", Manual, seconds: 30);

        Assert.Equal("lq×10 pid×10 lq×10", above.ControlSources());
        Assert.Equal((RungState.Aside, ReasonCode.Restricted), (above[10].Rungs![0].State, above[10].Switch!.Reason.Code));
        Assert.Equal("lq×30", last.ControlSources());
        Assert.All(last[10..20], record => Assert.Equal(45, record.Input(1)));
    }

    [Fact]
    public void After_a_trip_an_input_in_manual_stays_at_its_safe_value()
    {
        var run = Heater.Run(
            "{at: 10s, for: 1s, type: sensor-bias, bias: 20}",
            "{at: 2s, manual: {heater: 4}}, {at: 14s, reset-trip: true}",
            "temperature: {trip: [15, 45]}, heater: {safe: 0.5}",
            seconds: 20);

        Assert.Equal((4, Mode.Auto), (run[9].Input(0), run[19].Mode));
        Assert.All(run[10..], record => Assert.Equal(0.5, record.Input(0)));
    }

    /// <summary>At rest, MPC has no cause to move u2. A PID moves it by one sample's integral action, Kp·Ts/Ti·e.</summary>
    private static double OrdinaryMove(List<SampleRecord> run, int sample)
    {
        var pair = (run[0].Loop.Design.Rungs[0].Design as PidDesign)?.Pairs.Single(pair => pair.Input == "u2");
        var error = run[sample].Setpoints[0, 1] - run[sample].TrueOutputs![1];
        return pair is null ? 0 : pair.Kp!.Value * error / pair.Ti!.Value.TotalSeconds;
    }

    private static double LargestMove(List<SampleRecord> run) =>
        run.Zip(run.Skip(1)).Max(pair => Math.Max(Math.Abs(pair.Second.Input(0) - pair.First.Input(0)), Math.Abs(pair.Second.Input(1) - pair.First.Input(1))));

    private static List<SampleRecord> Run(
        string controllers, string notCritical, string faults, string schedule, string? signals = null, int seconds = 1400) =>
        Meshes.Simulate(Yaml(controllers, notCritical, faults, schedule, signals, seconds));

    private static string Yaml(string controllers, string notCritical, string faults, string schedule, string? y2, int seconds) => $$"""
        version: 1
        duration: {{seconds}}s
        loops:
          - name: unit
            period: 1s
            model:
              type: transfer-functions
              inputs: [u1, u2]
              outputs:
                y1: {u1: {gain: 1, lags: [30s], delay: 3s}, u2: {gain: 0.5, lags: [30s], delay: 4s} }
                y2: {u1: {gain: 0.5, lags: [30s], delay: 4s}, u2: {gain: 1, lags: [40s], delay: 3s} }
            operating-point: {u1: 50, u2: 50, y1: 50, y2: 50}
            controllers: [{{controllers}}]
            signals: {u1: {range: [0, 100]}, u2: {range: [0, 100]}, y1: {range: [0, 100]}, {{y2 ?? "y2: {range: [0, 100]}"}} }
            schedule: [{{schedule}}]
        faults: [{{faults}}]
        """.Replace($"{notCritical}: {{range: [0, 100]", $"{notCritical}: {{range: [0, 100], critical: false", StringComparison.Ordinal);
}
