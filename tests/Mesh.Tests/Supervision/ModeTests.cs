using ControlMesh.MeshFile;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Modes;
using ControlMesh.Supervision.State;
using static ControlMesh.Mesh.Tests.Supervision.Heater;

namespace ControlMesh.Mesh.Tests.Supervision;

public class ModeTests
{
    private const string Tripping = "temperature: {trip: [20, 37]}, heater: {safe: 1, max-move: 0.25}";
    private const string HotRoom = "{at: 10s, set: {ambient: 40}}, {at: 20s, set: {ambient: 23}}";

    [Fact]
    public void A_short_dropout_is_bridged_by_prediction()
    {
        var run = Run(Dropout(10, 9), "{at: 8s, set: {temperature: 37}}");

        Assert.Equal("mpc×100", run.ControlSources());
        Assert.All(run[10..19], record => Assert.False(record.Output(0).IsGood));
        Assert.All(run[10..19], record => Assert.Equal(record.TrueOutputs![0], record.Estimate!.Outputs.Span[0], 0.01));
    }

    [Fact]
    public void A_blind_loop_goes_safe_in_one_step_and_resumes_within_max_move()
    {
        var run = Run(Dropout(10, 20), signals: "heater: {safe: 0, max-move: 0.25}");

        Assert.Equal("mpc×19 safe×11 mpc×70", run.ControlSources());
        Assert.Equal(["blind", "resumed"], run.Reasons());
        Assert.Equal(0, run[19].Input(0));
        Assert.InRange(run[30].Input(0), 0, 0.25);
    }

    [Fact]
    public void Without_a_safe_value_a_blind_loop_holds_the_input_that_kept_the_process_where_it_was_seen()
    {
        var run = Run(Dropout(10, 20), "{at: 15s, set: {temperature: 36}}");

        Assert.InRange(run[18].Input(0), 3.5, 5);
        Assert.Equal(3, run[19].Input(0), 0.01);
        Assert.All(run[19..30], record => Assert.Equal((Mode.Safe, run[19].Input(0)), (record.Mode, record.Input(0))));
    }

    [Fact]
    public void Nothing_is_written_before_the_first_good_readings()
    {
        var run = Run(Dropout(0, 15), signals: "heater: {safe: 0}");

        Assert.Equal("tracking×15 mpc×85", run.ControlSources());
        Assert.All(run[..15], record => Assert.Null(record.Outcome));
    }

    [Fact]
    public void A_trip_acts_on_the_crossing_sample_and_latches()
    {
        var run = Run(schedule: HotRoom, signals: Tripping);

        var crossing = run.FindIndex(record => record.Output(0).Value > 37);
        Assert.Equal($"mpc×{crossing} safe×{100 - crossing}", run.ControlSources());
        Assert.Equal(["trip"], run.Reasons());
        Assert.Equal(1, run[crossing].Input(0));
        Assert.InRange(run[^1].Output(0).Value, 20, 37);
    }

    [Fact]
    public void A_reset_is_refused_while_the_reading_is_outside()
    {
        var run = Run(schedule: HotRoom + ", {at: 19s, reset-trip: true}, {at: 60s, reset-trip: true}", signals: Tripping);

        Assert.True(run[19].Output(0).Value > 37);
        Assert.Equal([Mode.Safe, Mode.Safe, Mode.Auto], new[] { run[19].Mode, run[59].Mode, run[60].Mode });
    }

    [Fact]
    public void A_trip_sees_a_reading_that_is_rejected_as_out_of_range()
    {
        var run = Run(signals: "temperature: {range: [20, 40], trip: [20, 39]}, heater: {safe: hold}", more: "plant: {initial: {temperature: 60}}");

        Assert.False(run[0].Output(0).IsGood);
        Assert.NotNull(run[0].State.Trip);
        Assert.Equal(Mode.Safe, run[^1].Mode);
    }

    [Fact]
    public void Manual_starts_where_the_input_is_and_keeps_to_max_move()
    {
        var run = Run(
            schedule: "{at: 5s, set: {temperature: 36}}, {at: 10s, mode: manual}, {at: 20s, inputs: {heater: 1}}, {at: 50s, mode: auto}",
            signals: "heater: {max-move: 0.25}");

        Assert.Equal("mpc×10 manual×40 mpc×50", run.ControlSources());
        Assert.All(run[10..20], record => Assert.Equal(run[9].Input(0), record.Input(0)));
        Assert.Equal(run[9].Input(0) - 0.25, run[20].Input(0), 1e-12);
        Assert.Equal(1, run[49].Input(0));
        Assert.InRange(run[50].Input(0), 1, 1.25);
    }

    [Fact]
    public void Manual_outranks_blindness_and_a_trip_outranks_manual()
    {
        var blind = Run(Dropout(20, 30), "{at: 10s, mode: manual}", "heater: {safe: 0}");
        var tripped = Run(schedule: "{at: 5s, mode: manual, inputs: {heater: 5}}, {at: 80s, reset-trip: true}", signals: Tripping);

        Assert.Equal("mpc×10 manual×90", blind.ControlSources());
        Assert.Equal(["manual", "trip", "manual"], tripped.Reasons());
        Assert.Equal(1, tripped[^1].Input(0));
    }

    [Fact]
    public void A_stored_set_point_is_brought_inside_a_trip_that_has_been_narrowed()
    {
        var design = MeshReader.Parse(Heater.Yaml(signals: Tripping)).Loops[0].Design;
        var stored = new OperatorState { Setpoints = new Dictionary<string, double> { ["temperature"] = 41 } };

        Assert.Equal(37, new ModeSelector(design, new SupervisorState { Operator = stored }).Orders.Setpoints[0, 0]);
    }

    [Fact]
    public void An_input_found_outside_its_limits_returns_at_max_move()
    {
        var run = Run(signals: "heater: {limits: [1, 4], max-move: 0.25}", more: "plant: {initial: {heater: 5}}");

        Assert.Equal([4.75, 4.5, 4.25, 4], run[..4].Select(record => record.Input(0)));
        Assert.Equal("mpc×100", run.ControlSources());
    }
}
