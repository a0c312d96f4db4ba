using ControlMesh.Controllers.Tests.Behaviour;
using ControlMesh.Plants;

namespace ControlMesh.Controllers.Tests.Mpc;

/// <summary>A restricted request gets the answer of the smaller problem, built directly from a file that has no restriction.</summary>
public sealed class RestrictedProblemTests
{
    private const string First = "y1: {u1: {gain: 1, lags: [12s], delay: 1s}, u2: {gain: 0.5, lags: [9s], delay: 2s}}";
    private const string Second = "y2: {u1: {gain: 0.5, lags: [8s], delay: 2s}, u2: {gain: 1, lags: [15s], delay: 1s}}";
    private const string Both = $"{First}, {Second}";

    public static TheoryData<string> Types =>
    [
        "linear-mpc",
        "linear-mpc, solver: interior-point",
        "linear-mpc, constraints: clipped",
        "adaptive-mpc",
        "nonlinear-mpc",
        "arimax-mpc",
    ];

    [Theory]
    [MemberData(nameof(Types))]
    public void An_ignored_output_is_as_though_the_model_did_not_have_it(string type)
    {
        var restricted = Try(type, Both, "u1: {limits: [-9, 2]}, y1: {limits: [-9, 2.9]}, y2: {limits: [-0.1, 0.1]}");
        var smaller = Try(type, First, "u1: {limits: [-9, 2]}, y1: {limits: [-9, 2.9]}");
        RestrictionTests.Lose(restricted, 0b10);
        restricted.Setpoints = _ => [3, double.NaN];
        smaller.Setpoints = _ => [3];

        AssertSameMoves(smaller.Run(60), restricted.Run(60));
        Assert.Equal(smaller.Results.Select(result => result.RelaxedOutputs), restricted.Results.Select(result => result.RelaxedOutputs));
        Assert.Contains(restricted.Y, y => y[1] > 1);
    }

    [Theory]
    [MemberData(nameof(Types))]
    public void Bounds_are_as_though_they_were_the_limits(string type)
    {
        var restricted = Try(type, Both, "u1: {max-move: 0.3}, u2: {limits: [-1, 5]}");
        var smaller = Try(type, Both, "u1: {max-move: 0.3, limits: [-1, 2]}, u2: {limits: [-1, 0.5]}");
        restricted.Regulator.InputBounds = new[] { new Interval(-1, 2), new Interval(-4, 0.5) };
        restricted.Setpoints = smaller.Setpoints = k => k < 30 ? [3, 2] : [-2, -3];

        AssertSameMoves(smaller.Run(60), restricted.Run(60));
        Assert.Equal(2, restricted.U.Max(u => u[0]), 1e-6);
        Assert.Equal(-1, restricted.U.Min(u => u[1]), 1e-6);
    }

    [Theory]
    [MemberData(nameof(Types))]
    public void A_fixed_input_that_an_operator_moves_is_as_though_it_were_a_measured_disturbance(string type)
    {
        var restricted = Try(type, Both, "u1: {max-move: 0.3}");
        var smaller = Try(type, Both, "u1: {max-move: 0.3}, u2: {measured: true}", "inputs: [u1], disturbances: [u2]");
        static double Manual(int k) => k < 25 ? 0 : 1.5;
        restricted.Setpoints = smaller.Setpoints = _ => [2, 1.5];
        smaller.Disturbances = k => [Manual(k)];
        for (var k = 0; k < 60; k++)
        {
            restricted.Regulator.InputBounds = new[] { Interval.All, new Interval(Manual(k), Manual(k)) };
            restricted.Step();
        }

        AssertSameMoves(smaller.Run(60), restricted);
    }

    /// <summary>With no cost on moves, only the ridge keeps the problem of two inputs and one output well posed.</summary>
    [Theory]
    [MemberData(nameof(Types))]
    public void A_spare_input_rests_even_if_moves_cost_nothing(string type)
    {
        var trial = Try(type, Both, "u1: {limits: [-9, 9]}, u2: {limits: [-9, 9]}", move: 0);
        RestrictionTests.Lose(trial, 0b10);
        trial.Setpoints = _ => [1, 0];
        trial.Run(600);

        Assert.All(trial.Results, result => Assert.Equal(ControlStatus.Solved, result.Status));
        Assert.Equal(1, trial.Y[^1][0], 1e-4);
        Assert.Equal(trial.U[^200][1], trial.U[^1][1], 1e-3);
    }

    private static Trial Try(string type, string outputs, string signals, string sources = "inputs: [u1, u2]", double move = 2) => new(
        $"period: 1s\nmodel: {{type: transfer-functions, {sources}, outputs: {{{outputs}}}}}\nsignals: {{{signals}}}",
        $"{{type: {type}, horizon: 25, moves: [1, 2, 3, 4], preview: 0, track: 1, move: {move}}}");

    private static void AssertSameMoves(Trial expected, Trial actual)
    {
        Assert.All(actual.Results, result => Assert.Equal(ControlStatus.Solved, result.Status));
        for (var k = 0; k < expected.Now; k++)
        {
            for (var j = 0; j < expected.U[k].Length; j++)
            {
                Assert.Equal(expected.U[k][j], actual.U[k][j], 1e-5);
            }
        }
    }
}
