using System.Runtime.CompilerServices;
using ControlMesh.Field;
using ControlMesh.Mesh.Tests.History;
using ControlMesh.MeshFile;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Modes;
using static ControlMesh.Mesh.Tests.Supervision.Heater;

namespace ControlMesh.Mesh.Tests.Supervision;

public class RetuningTests
{
    private const string Retuned = "{name: mpc, type: linear-mpc, horizon: 30}";
    private const string Safe = "heater: {safe: 0, max-move: 0.25}";
    private const string Noisy = "plant: {noise: {temperature: 0.05}}";
    private const string Step = "{at: 5s, set: {temperature: 40}}";

    public static TheoryData<string, string, string> Edits => new()
    {
        { Safe, Retuned, "" },
        { $"{Safe}, temperature: {{trip: [5, 55]}}", Mpc, "" },
        { Safe, Mpc, "estimator: ekf" },
        { Safe, Mpc, "supervisor: {max-blind: 1000}" },
        { Safe, "{type: pid}", "" },
    };

    [Theory]
    [MemberData(nameof(Edits))]
    public void A_loop_that_is_safe_on_a_frozen_sensor_stays_safe(string signals, string controllers, string more)
    {
        var rig = new ScriptedRig((sample, random) => sample < 50 ? 35 + (0.1 * random.NextDouble()) : 35.05);
        var edited = Yaml(signals: signals, controllers: controllers, more: more);

        var run = rig.Loop(Yaml(signals: Safe)).Before(80, rig.RetuneTo(edited)).Run(200);

        Assert.Equal(2, run.Select(record => record.Incarnation).Distinct().Count());
        Assert.All(rig.Writes[75..], write => Assert.Equal(0, write));
        Assert.All(run[75..], record => Assert.Equal(Quality.Frozen, record.Output(0).Quality));
    }

    [Fact]
    public void The_verdict_on_a_sensor_outlives_a_change_of_model_and_ends_when_its_test_is_switched_off()
    {
        var rig = new ScriptedRig((sample, random) => sample < 50 ? 35 + (0.1 * random.NextDouble()) : 35.05);
        const string OtherModel = "{type: transfer-functions, inputs: [heater], disturbances: [ambient], outputs: "
            + "{temperature: {heater: {gain: 4, lags: [20s, 3s], delay: 6s}}}, operating-point: {temperature: 30, heater: 2}}";
        string Edited(string more) => Yaml(signals: Safe, more: more).Replace("air-heater", OtherModel, StringComparison.Ordinal);

        var run = rig.Loop(Yaml(signals: Safe))
            .Before(80, rig.RetuneTo(Edited("")))
            .Before(120, rig.RetuneTo(Edited("supervisor: {frozen-after: off}")))
            .Run(125);

        Assert.All(rig.Writes[75..120], write => Assert.Equal(0, write));
        Assert.All(run[120..], record => Assert.Equal(Mode.Auto, record.Mode));
    }

    [Fact]
    public void A_manual_ramp_goes_on_to_its_end()
    {
        var run = new VirtualLoop(Yaml(signals: Safe))
            .Command(5, new ChangeMode(Manual: true))
            .Command(10, Heat(0.5))
            .Retune(14, Yaml(signals: Safe, controllers: Retuned))
            .Run(25);

        Assert.Equal(Enumerable.Range(1, 15).Select(k => Math.Max(0.5, 3 - (0.25 * k))), run[10..].Select(record => Math.Round(record.Input(0), 9)));
    }

    [Fact]
    public void Widening_a_limit_again_does_not_move_an_input_in_manual()
    {
        var run = new VirtualLoop(Yaml())
            .Command(2, new ChangeMode(Manual: true))
            .Command(3, Heat(5))
            .Retune(5, Yaml(signals: "heater: {limits: [0, 3.5]}"))
            .Retune(8, Yaml())
            .Run(12);

        Assert.All(run[5..], record => Assert.Equal(3.5, record.Input(0)));
    }

    [Fact]
    public void In_manual_with_a_dead_sensor_the_next_value_is_written()
    {
        var rig = new ScriptedRig((sample, _) => sample < 10 ? 35 : double.NaN);

        rig.Loop(Yaml())
            .Command(5, new ChangeMode(Manual: true))
            .Before(30, rig.RetuneTo(Yaml(controllers: Retuned)))
            .Command(35, Heat(0.5))
            .Run(40);

        Assert.Equal(40, rig.Writes.Count);
        Assert.All(rig.Writes[35..], write => Assert.Equal(0.5, write));
    }

    [Fact]
    public void A_trip_cannot_be_reset_on_a_dead_sensor_that_was_last_outside()
    {
        var rig = new ScriptedRig((sample, _) => sample < 10 ? 35 : sample == 10 ? 50 : double.NaN);
        const string Tripping = $"{Safe}, temperature: {{trip: [15, 45]}}";

        var run = rig.Loop(Yaml(signals: Tripping))
            .Before(12, rig.RetuneTo(Yaml(signals: Tripping, controllers: Retuned)))
            .Command(13, new ResetTrip())
            .Run(16);

        Assert.All(run[10..], record => Assert.Equal(ReasonCode.Trip, record.Actuation.Decision.Reason!.Code));
    }

    [Fact]
    public void A_loop_that_has_held_for_too_long_stays_safe_under_a_longer_max_blind()
    {
        const string Silent = "{at: 10s, type: supervisor-crash}";

        var run = new VirtualLoop(Yaml(Silent, signals: Safe))
            .Retune(30, Yaml(Silent, signals: Safe, more: "supervisor: {max-blind: 500}"))
            .Run(40);

        Assert.Equal("mpc×10 hold×10 safe×20", run.ControlSources());
    }

    [Fact]
    public void A_demoted_rung_that_is_not_edited_serves_out_its_wait()
    {
        var yaml = Yaml(Crash(10, 3));

        var run = new VirtualLoop(yaml).Retune(20, Yaml(more: "supervisor: {deadline: 500ms}")).Run(40);

        Assert.Equal(new VirtualLoop(yaml).Run(40).ControlSources(), run.ControlSources());
        Assert.Equal("mpc×10 pid×23 mpc×7", run.ControlSources());
    }

    [Theory]
    [InlineData("{type: pid}")]
    [InlineData(Mpc)]
    public void An_edit_that_touches_no_rung_changes_no_write(string controllers)
    {
        const string Load = "{at: 8s, type: plant-disturbance, signal: heater, size: -0.5}";
        var yaml = Yaml(Load, Step, controllers: controllers, more: Noisy);
        var edited = Yaml(Load, $"{Step}, {{at: 1h, set: {{temperature: 30}}}}", controllers: controllers, more: Noisy);

        var undisturbed = new VirtualLoop(yaml).Run(60);
        var run = new VirtualLoop(yaml).Retune(12, edited).Run(60);

        Assert.NotNull(run[12].Start);
        Assert.All(run.Zip(undisturbed), pair => Assert.Equal(pair.Second.Input(0), pair.First.Input(0), 1e-7));
    }

    [Fact]
    public void An_edit_of_a_limit_keeps_the_estimate_of_what_has_no_sensor()
    {
        static string Column(string signals) => $$"""
            version: 1
            loops:
              - name: lags
                period: 1s
                model: {type: transfer-functions, inputs: [u], outputs: {y: {u: {gain: 2, lags: [30s, 20s, 10s]} } } }
                signals: { {{signals}} }
                controllers: [{type: pid}]
                schedule: [{at: 0s, mode: manual, inputs: {u: 1} }]
            """;

        var undisturbed = new VirtualLoop(Column("")).Run(30);
        var run = new VirtualLoop(Column("")).Retune(20, Column("u: {limits: [-5, 5]}")).Run(30);

        Assert.All(run[29].Estimate!.State.ToArray().Zip(undisturbed[29].Estimate!.State.ToArray()), pair => Assert.Equal(pair.Second, pair.First, 1e-9));
    }

    [Fact]
    public void A_retune_in_mid_sample_waits_for_that_sample_and_loses_none()
    {
        const string Slow = "{at: 10s, for: 1s, type: controller-delay, delay: 500ms}";
        var loop = new VirtualLoop(Yaml(Slow));

        var run = loop.At(TimeSpan.FromSeconds(10.1), _ => loop.RetuneNow(MeshReader.Parse(Yaml(controllers: Retuned)).Loops[0])).Run(15);

        Assert.Equal(Enumerable.Range(0, 15), run.Select(record => (int)record.Sample));
        Assert.Equal("mpc×11 pid×4", run.ControlSources());
    }

    [Fact]
    public void A_write_that_is_never_confirmed_does_not_hold_up_a_retune_and_stays_in_doubt()
    {
        var rig = new ScriptedRig((_, _) => 35) { NeverConfirmsAt = 10 };

        var run = rig.Loop(Yaml()).At(TimeSpan.FromSeconds(10.1), rig.RetuneTo(Yaml(controllers: Retuned))).Run(15);

        Assert.Equal(Enumerable.Range(0, 15), run.Select(record => (int)record.Sample));
        Assert.False(run[10].Outcome!.Value.Succeeded);
        Assert.Equal(run[10].Actuation.Write, run[11].Start!.State.Actuator!.Value.FailedWrite);
    }

    [Fact]
    public async Task A_retuned_loop_replays_exactly()
    {
        using var folder = new ScratchFolder();
        const string Load = "{at: 8s, type: plant-disturbance, signal: heater, size: -0.5}";
        var run = new VirtualLoop(Yaml(Load, Step, more: Noisy))
            .Retune(12, Yaml(Load, Step, controllers: Retuned, more: Noisy))
            .Retune(50, Yaml(Load, Step, "heater: {max-move: 0.1}", Retuned, Noisy))
            .Run(90);
        await Recording.OfAsync(Recording.In(folder), run);

        var replay = (await Meshes.Command("replay", folder.Root, "--json")).Json;

        Assert.Equal((90, 0), ((int)replay["compared"]!, (int)replay["differing"]!));
    }

    [Fact]
    public void Nothing_holds_on_to_a_design_that_was_warmed_up()
    {
        var design = WarmUpAndForget();

        GC.Collect();
        GC.WaitForPendingFinalizers();
        GC.Collect();

        Assert.False(design.IsAlive);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static WeakReference WarmUpAndForget()
    {
        var loops = MeshReader.Parse(Yaml()).Loops;
        ControlMesh.Actors.Hosting.WarmUp.Run(loops);
        return new WeakReference(loops[0].Design.Rungs[0].Design);
    }

    private static ChangeInputs Heat(double volts) => new(new Dictionary<string, double> { ["heater"] = volts });
}
