using static ControlMesh.Mesh.Tests.Supervision.Heater;

namespace ControlMesh.Mesh.Tests.Supervision;

public class LadderTests
{
    private const string TwoMpcs = Mpc + ", {name: second, type: linear-mpc, horizon: 10}";

    [Fact]
    public void A_late_rung_is_replaced_at_the_deadline_of_that_same_sample()
    {
        var run = Run("{at: 10s, for: 1s, type: controller-delay, delay: 700ms}");

        Assert.Equal("mpc×10 pid×1 mpc×89", run.ControlSources());
        Assert.Equal(["deadline", "recovered"], run.Reasons());
        Assert.Equal(TimeSpan.FromMilliseconds(600), run[10].Latency);
        Assert.True(run[11].Rungs![0].Answer.StartedCold);
        Assert.False(run[12].Rungs![0].Answer.StartedCold);
    }

    [Fact]
    public void A_slow_rung_inside_its_deadline_serves_as_soon_as_it_answers()
    {
        var run = Run("{at: 10s, for: 5s, type: controller-delay, delay: 599ms}");

        Assert.Equal("mpc×100", run.ControlSources());
        Assert.Equal(TimeSpan.FromMilliseconds(599), run[10].Latency);
    }

    [Fact]
    public void A_slow_rung_in_shadow_delays_no_write()
    {
        var run = Run("{at: 0s, type: controller-delay, controller: second, delay: 5s}", controllers: TwoMpcs);

        Assert.All(run, record => Assert.Equal(TimeSpan.Zero, record.Latency));
    }

    [Fact]
    public void A_busy_rung_is_given_only_the_newest_request() =>
        Assert.Equal("mpc×10 pid×2 mpc×88", Run("{at: 10s, for: 1s, type: controller-delay, delay: 2.2s}").ControlSources());

    [Fact]
    public void A_solve_that_never_returns_is_abandoned_and_the_rung_comes_back() =>
        Assert.Equal("mpc×10 pid×24 mpc×66", Run("{at: 10s, for: 1s, type: controller-delay, delay: 100h}").ControlSources());

    [Fact]
    public void Two_failures_do_not_demote() => Assert.Equal("mpc×10 pid×2 mpc×88", Run(Crash(10, 2)).ControlSources());

    [Fact]
    public void Three_failures_demote_until_twenty_good_samples_have_passed()
    {
        var run = Run(Crash(10, 3));

        Assert.Equal("mpc×10 pid×23 mpc×67", run.ControlSources());
        Assert.Equal(["crash", "promoted"], run.Reasons());
    }

    [Theory]
    [InlineData(19, "mpc×10 pid×1 mpc×4 pid×1 mpc×3 pid×21 mpc×60")]
    [InlineData(20, "mpc×10 pid×1 mpc×4 pid×1 mpc×4 pid×1 mpc×79")]
    public void Failures_count_among_the_last_ten_samples(int third, string expected) =>
        Assert.Equal(expected, Run($"{Crash(10, 1)}, {Crash(15, 1)}, {Crash(third, 1)}").ControlSources());

    [Fact]
    public void A_failure_in_shadow_starts_the_count_again() => Assert.Equal("mpc×10 pid×41 mpc×49", Run($"{Crash(10, 3)}, {Crash(30, 1)}").ControlSources());

    [Fact]
    public void The_wait_doubles_on_a_quick_relapse_and_is_forgiven_after_a_long_good_spell() => Assert.Equal(
        "mpc×10 pid×23 mpc×7 pid×43 mpc×217 pid×23 mpc×27",
        Run($"{Crash(10, 3)}, {Crash(40, 3)}, {Crash(300, 3)}", seconds: 350).ControlSources());

    [Fact]
    public void The_wait_stops_doubling_at_its_cap()
    {
        // With promote-after 1 the waits are 1, 2, 4, 8, 16 and 16 samples, and each crash comes one sample after a promotion.
        int[] crashes = [0, 3, 7, 13, 23, 41];
        var run = Run(string.Join(", ", crashes.Select(at => Crash(at, 1))), more: "supervisor: {demote-after: 1, promote-after: 1}", seconds: 60);

        Assert.Equal("pid×2 mpc×1 pid×3 mpc×1 pid×5 mpc×1 pid×9 mpc×1 pid×17 mpc×1 pid×17 mpc×2", run.ControlSources());
    }

    [Fact]
    public void The_best_lower_rung_serves() =>
        Assert.Equal("mpc×10 second×1 pid×1 mpc×88", Run($"{Crash(10, 2)}, {Crash(11, 1, "second")}", controllers: TwoMpcs).ControlSources());

    [Fact]
    public void With_no_valid_answer_the_input_is_held_and_then_goes_safe()
    {
        var run = Run($"{Crash(10, 15)}, {Crash(10, 15, "pid")}", "{at: 5s, set: {temperature: 36}}", "heater: {safe: 0.5}");

        Assert.Equal("mpc×10 hold×10 safe×5 pid×20 mpc×55", run.ControlSources());
        Assert.All(run[10..20], record => Assert.Equal(run[9].Input(0), record.Input(0)));
        Assert.All(run[20..25], record => Assert.Equal(0.5, record.Input(0)));
        Assert.All(run, record => Assert.True(record.Outcome?.Succeeded));
    }

    [Fact]
    public void A_demoted_rung_with_a_valid_answer_beats_holding() =>
        Assert.Equal("mpc×10 pid×5 mpc×1 pid×17 mpc×67", Run($"{Crash(10, 3)}, {Crash(15, 1, "pid")}").ControlSources());

    [Fact]
    public void A_pinned_rung_serves_and_still_falls_back()
    {
        var run = Run(Crash(20, 1, "second"), "{at: 10s, pin: second}, {at: 30s, pin: none}", controllers: TwoMpcs);

        Assert.Equal("mpc×10 second×10 pid×1 second×9 mpc×70", run.ControlSources());
        Assert.Equal(["pinned", "crash", "recovered", "pinned"], run.Reasons());
    }

    [Fact]
    public void A_rung_stands_aside_outside_its_range_and_returns_with_hysteresis()
    {
        var run = Run(
            schedule: "{at: 10s, set: {temperature: 39}}, {at: 100s, set: {temperature: 37.9}}, {at: 200s, set: {temperature: 37}}",
            controllers: "{name: mpc, type: linear-mpc, preview: 0, when: {temperature: [28, 38]}}",
            more: "estimator: measured",
            seconds: 300);

        // It leaves above 38 and returns 2 % of its range below that.
        Assert.Equal(["when", "in-range"], run.Reasons());
        Assert.Equal(run.FindIndex(record => record.Output(0).Value > 38), run.FindIndex(record => record.ControlSource == "pid"));
        Assert.Equal(run.FindIndex(100, record => record.Output(0).Value <= 37.8), run.FindLastIndex(record => record.ControlSource == "pid") + 1);
    }

    [Fact]
    public void A_rung_placed_on_a_cluster_is_unavailable_without_one()
    {
        var run = Run(controllers: "{name: mpc, type: linear-mpc, place: cluster}");

        Assert.Equal("pid×100", run.ControlSources());
        Assert.Equal(["unavailable"], run.Reasons());
    }

    [Fact]
    public void A_ladder_of_one_pid_is_a_loop()
    {
        var run = Run(schedule: "{at: 5s, set: {temperature: 37}}", controllers: "{type: pid}", seconds: 200);

        Assert.Equal("pid×200", run.ControlSources());
        Assert.Equal(37, run[^1].Output(0).Value, 0.01);
    }
}
