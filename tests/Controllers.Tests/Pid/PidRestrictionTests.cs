using ControlMesh.Controllers.Tests.Behaviour;
using ControlMesh.Plants;

namespace ControlMesh.Controllers.Tests.Pid;

public sealed class PidRestrictionTests
{
    private const double Kp = 0.8;
    private const double Ti = 10;

    private const string Model = """
        period: 1s
        model:
          type: transfer-functions
          inputs: [u1, u2]
          outputs:
            y1: {u1: {gain: 1, lags: [12s]}, u2: {gain: 0.5, lags: [9s]}}
            y2: {u1: {gain: 0.5, lags: [8s]}, u2: {gain: 1, lags: [15s]}}
        """;

    private const string FirstPair = "{output: y1, input: u1, kp: 0.8, ti: 10s}";
    private const string SecondPair = "{output: y2, input: u2, kp: 0.8, ti: 10s, td: 1s, decoupler: {u1: -0.5}, feedforward: {y2: 0.3}}";
    private const string Protected = $"{{type: pid, pairs: [{FirstPair}], override: [{{output: y2, kp: 2, ti: 8s, margin: 0}}]}}";

    public static TheoryData<string> Forms => ["external-reset", "conditional", "velocity", "desaturation"];

    [Theory]
    [MemberData(nameof(Forms))]
    public void Bounds_are_as_though_they_were_the_limits(string form)
    {
        var bounded = Try(form);
        var limited = Try(form, "signals: {u1: {limits: [-1, 1.5]}, u2: {limits: [-0.5, 0.5]}}");
        bounded.Regulator.InputBounds = new[] { new Interval(-1, 1.5), new Interval(-0.5, 0.5) };
        bounded.Setpoints = limited.Setpoints = k => k < 60 ? [4, 3] : [0.2, -0.1];

        Assert.Equal(limited.Run(150).U, bounded.Run(150).U);
        Assert.Contains(bounded.U, u => u is [1.5, 0.5]);
    }

    [Theory]
    [MemberData(nameof(Forms))]
    public void A_pair_without_its_output_holds_and_returns_with_one_ordinary_increment(string form)
    {
        var trial = Try(form);
        trial.Setpoints = k => k < 30 ? [1, 1] : [3, 2];
        trial.Run(20);
        RestrictionTests.Lose(trial, 0b10);
        trial.Load = [0, -2];
        trial.Run(300);
        Assert.All(trial.U[20..], u => Assert.Equal(trial.U[19][1], u[1]));

        RestrictionTests.Lose(trial, 0);
        trial.Step();

        AssertOrdinaryIncrement(trial, form);
        Zoo.AssertSettled(trial.Run(400), step: 1, share: 1e-4);
    }

    [Theory]
    [MemberData(nameof(Forms))]
    public void A_pair_whose_input_was_fixed_returns_with_one_ordinary_increment(string form)
    {
        var trial = Try(form);
        trial.Setpoints = _ => [3, 2];
        trial.Regulator.InputBounds = new[] { Interval.All, new Interval(-2, -2) };
        trial.Run(500);
        trial.Regulator.InputBounds = default;
        trial.Step();

        AssertOrdinaryIncrement(trial, form);
        Zoo.AssertSettled(trial.Run(400), step: 1, share: 1e-4);
    }

    [Fact]
    public void A_decoupler_counts_a_stuck_input_where_it_really_is()
    {
        var trial = Try("external-reset", "signals: {u1: {limits: [-1, 1]}}");
        trial.Setpoints = _ => [0, 2];
        trial.Regulator.InputBounds = new[] { new Interval(3, 3), Interval.All };
        trial.Stuck = (0, 3);
        trial.Run(300);

        Assert.Equal(2, trial.Y[^1][1], 1e-4);
    }

    /// <summary>At rest y2 = 0.5·u1 + the load on u2.</summary>
    [Fact]
    public void An_override_still_protects_while_its_pair_holds()
    {
        var trial = new Trial($"{Model}\nsignals: {{y2: {{limits: [-9, 1], controlled: false}}}}", Protected) { Setpoints = _ => [1, 0] };
        trial.Run(200);
        RestrictionTests.Lose(trial, 0b01);
        trial.Load = [0, 0.8];
        trial.Run(400);

        Assert.InRange(trial.Y[^1][1], 0.9, 1 + 1e-6);
    }

    [Fact]
    public void An_override_without_its_output_lets_go_gently_and_takes_hold_again()
    {
        var trial = new Trial($"{Model}\nsignals: {{y2: {{limits: [-9, 1], controlled: false}}}}", Protected) { Setpoints = _ => [4, 0] };
        trial.Run(400);
        Assert.Equal(2, trial.U[^1][0], 1e-4);

        RestrictionTests.Lose(trial, 0b10);
        trial.Run(400);
        Assert.Equal(IntegralGain("external-reset") * (4 - 2), trial.Move(0, 400), 1e-4);
        Assert.Equal(4, trial.Y[^1][0], 1e-4);

        RestrictionTests.Lose(trial, 0);
        Assert.Equal(1, trial.Run(400).Y[^1][1], 1e-4);
    }

    /// <summary>The plant is at rest, so the increment is the integral's alone.</summary>
    private static void AssertOrdinaryIncrement(Trial trial, string form)
    {
        var error = trial.Setpoints(trial.Now)[1] - trial.Y[^1][1];
        Assert.True(error > 1);
        Assert.Equal(IntegralGain(form) * error, trial.Move(1, trial.Now - 1), 1e-6);
    }

    /// <summary>What one sample adds for an error of 1, from the table of forms in the manual.</summary>
    private static double IntegralGain(string form) => form == "external-reset" ? Kp * (1 - Math.Exp(-1 / Ti)) : Kp / Ti;

    private static Trial Try(string form, string signals = "") =>
        new($"{Model}\n{signals}", $"{{type: pid, anti-windup: {form}, pairs: [{FirstPair}, {SecondPair}]}}");
}
