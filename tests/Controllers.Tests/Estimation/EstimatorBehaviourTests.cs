using ControlMesh.Controllers.Estimation;
using ControlMesh.Controllers.Tests.Behaviour;
using ControlMesh.Numerics;
using ControlMesh.Plants;

namespace ControlMesh.Controllers.Tests.Estimation;

public sealed class EstimatorBehaviourTests
{
    public static TheoryData<string> Types => [.. EstimatorCatalog.Types.Keys];

    public static TheoryData<string> Processes => Zoo.Names;

    [Theory]
    [MemberData(nameof(Processes))]
    public void The_default_lets_the_smallest_file_control_from_a_start_off_the_operating_point(string name)
    {
        var specimen = Zoo.All[name];
        var process = specimen.Try("{type: lqr}").Process;
        var start = $"plant: {{initial: {{{process.Outputs[0].Name}: {process.Point.Outputs[0] - specimen.Step / 2}}}}}";

        Zoo.AssertSettled(specimen.Try("{type: linear-mpc}", null, start).Run(specimen.Samples), specimen.Step);
        Zoo.AssertSettled(specimen.Try("{type: lq-integral}", Studies.Measured, start).Run(specimen.Samples), specimen.Step);
    }

    [Theory]
    [MemberData(nameof(Types))]
    public void The_first_estimate_is_at_the_readings_however_far_they_are(string type)
    {
        var trial =
            new Trial("period: 1s\nmodel: quadruple-tank\nplant: {initial: {h1: 31, h2: 0.5}}", "{type: pid}", $"type: {type}").Run(1);

        Assert.Equal([31, 0.5], trial.Request.Estimate.State.ToArray()[..2].Select(level => Math.Round(level, 9)));
    }

    [Theory]
    [MemberData(nameof(Types))]
    public void A_wrong_model_leaves_no_offset_in_the_outputs(string type)
    {
        var trial = new Trial("period: 5s\nmodel: quadruple-tank\nplant: {parameters: {leak1: 0.4, k2: 3.8}}", "{type: pid}",
            $"type: {type}").Run(500);

        Assert.Equal(trial.Y[^1][0], trial.Request.Estimate.Outputs.Span[0], 1e-7);
        Assert.Equal(trial.Y[^1][1], trial.Request.Estimate.Outputs.Span[1], 1e-7);
    }

    [Theory]
    [MemberData(nameof(Types))]
    public void The_hidden_state_of_a_second_order_path_does_not_slow_the_removal_of_an_offset(string type)
    {
        var specimen = Zoo.All["slow heater"];
        var trial = specimen.Try("{type: linear-mpc}", $"type: {type}", "plant: {parameters: {gain-factor: 1.3}}");

        Zoo.AssertSettled(trial.Run(specimen.Samples), specimen.Step);
    }

    [Theory]
    [MemberData(nameof(Types))]
    public void With_any_readings_missing_a_true_model_stays_on_the_plant(string type)
    {
        var trial = Studies.OnTwoTank("benchmark", "{type: pid}", $"type: {type}");
        var random = new Random(3);
        trial.IsBad = (k, _) => k > 0 && (k is > 95 and < 130 || random.Next(3) == 0);
        trial.Watch = request => Assert.All([0, 1], i => Assert.Equal(trial.Y[^1][i], request.Estimate.Outputs.Span[i], 1e-7));

        Assert.Equal(400, trial.Run(400).Now);
    }

    [Theory]
    [MemberData(nameof(Types))]
    public void It_recovers_from_absurd_readings_and_from_long_blindness_on_an_unstable_model(string type)
    {
        var trial = Zoo.All["two unstable modes"].Try("{type: lqr}", $"type: {type}");
        var (estimator, inputs) = (trial.Estimator.CreateEstimator(), Series.Constant([0.0, 0.0]));
        Estimate? estimate = null;
        foreach (var (reading, samples) in new[] { (1, 5), (double.NaN, 2500), (0, 100), (1e308, 2), (-1e308, 1), (0, 2500) })
        {
            for (var k = 0; k < samples; k++)
            {
                estimate = estimator.Update(new Observation(new[] { reading, reading }, default, inputs, new Series([], 0)), estimate);
                Assert.True(Dense.AllFinite(estimate.State.Span) && Dense.AllFinite(estimate.Outputs.Span));
            }

            Assert.True(
                reading != 0 || Math.Abs(estimate!.Outputs.Span[1]) < 1e-6, $"{estimate!.Outputs.Span[1]} after {samples} samples at zero");
        }
    }

    [Theory]
    [InlineData("kalman")]
    [InlineData("ekf")]
    [InlineData("mhe")]
    public void It_finds_the_ambient_temperature_and_filters_noise(string type)
    {
        var trial =
            new Trial("period: 0.5s\nmodel: air-heater\nplant: {noise: 0.1}", "{type: pid}", $"type: {type}") { Disturbances = _ => [18] };
        var errors = new List<(double Temperature, double Ambient)>();
        trial.Watch = request => errors.Add((request.Estimate.Outputs.Span[0] - trial.Y[^1][0], request.Estimate.Disturbances.Span[0] - 18));
        trial.Run(800);

        Assert.InRange(Math.Sqrt(errors[300..].Average(error => error.Temperature * error.Temperature)), 0, 0.085);
        Assert.InRange(errors[300..].Max(error => Math.Abs(error.Ambient)), 0, 0.5);
    }

    [Theory]
    [InlineData("i")]
    [InlineData("ii")]
    [InlineData("iii")]
    public void Inside_its_bounds_MHE_is_the_Kalman_filter_and_MPC_tracks_on_it(string name)
    {
        var (loop, keys) = EstimatorReferenceTests.TwoTankCase(name);
        Trial Run(string type) => new Trial(
            loop, "{type: linear-mpc, horizon: 10, moves: [2, 3, 5], track: 1, move: 0.01, integral: none}",
                $"{{type: {type}, initial-variance: 0.001, {keys}}}")
        {
            Setpoints = k => [k is >= 240 and < 287 ? 0.4 : 0.3, k is >= 334 and < 400 ? 0.25 : 0.2],
            Disturbances = k => [k < 100 ? 0.6 : k < 147 ? 0.65 : k < 194 ? 0.7 : 0.6],
        }.Run(433);

        var (linear, kalman, nonlinear) = (Run("mhe, predictor: linear"), Run("kalman, predictor: linear"), Run("mhe"));

        Assert.All(linear.U.Zip(kalman.U), pair => Assert.Equal(pair.Second[0], pair.First[0], 1e-6));
        Assert.Equal(0.4, nonlinear.Y[275][0], 0.01);
        Assert.Equal(0.25, nonlinear.Y[390][1], 0.01);
        Assert.Equal(nonlinear.Y[^1][0], nonlinear.Request.Estimate.State.Span[0], 1e-3);
        Assert.Equal(0.6, nonlinear.Request.Estimate.Disturbances.Span[0], 1e-2);
    }

    /// <summary>
    /// For x⁺ = x + w and y = x + v, all of variance 1, with x ≤ 1/2 and readings 0, 6 and −1, the optimum is
    /// (1/6, 1/2, −1/4). A filter that only clipped its estimate would end at −0.42.
    /// </summary>
    [Fact]
    public void MHE_finds_the_constrained_optimum_of_its_window()
    {
        var trial = new Trial(
            "period: 1s\nmodel: {type: state-space, period: 1s, inputs: [u], outputs: [y], states: [x], a: [[1]], b: [[1]], c: [[1]]}\nsignals: {x: {range: [-9, 0.5]}}",
            "{type: lqr}",
            "{type: mhe, process-variance: 1, measurement-variance: 1, initial: 0, initial-variance: 1}");
        var (estimator, states) = (trial.Estimator.CreateEstimator(), new List<double>());
        Estimate? estimate = null;
        foreach (var reading in new double[] { 0, 6, -1 })
        {
            estimate = estimator.Update(new Observation(new[] { reading }, default, Series.Constant([0.0]), new Series([], 0)), estimate);
            states.Add(Math.Round(estimate.State.Span[0], 9));
        }

        Assert.Equal([0, 0.5, -0.25], states);
    }

    [Theory]
    [InlineData("{type: kalmann}", "Did you mean 'kalman'")]
    [InlineData("{type: kalman, measurement-variance: 0}", "above 0")]
    [InlineData("{type: ekf, initial: {pump: 1}}", "Unknown signal")]
    [InlineData("{type: mhe, window: 500}", "Give 1 to 149")]
    [InlineData("{type: mhe, process-variance: 0}", "inverse")]
    [InlineData("{type: measured, window: 5}", "Unknown key")]
    public void A_wrong_estimator_is_refused_at_its_place(string estimator, string expected)
    {
        var error = Assert.Throws<SetupException>(() => Studies.OnTwoTank("benchmark", "{type: lqr}", estimator));

        Assert.Contains(expected, error.Message);
        Assert.NotNull(error.Place);
    }

    [Fact]
    public void An_unstable_mode_that_no_sensor_sees_is_refused_by_a_filter_and_warned_of_by_default()
    {
        const string Loop =
            "period: 1s\nmodel: {type: state-space, inputs: [u], outputs: [y], a: [[0.1, 0], [0, -1]], b: [[1], [1]], c: [[0, 1]]}";
        const string Pid = "{type: pid, pairs: [{output: y, input: u, kp: 1}]}";

        Assert.Contains("shows in no measured output", Assert.Throws<SetupException>(() => new Trial(Loop, Pid, "type: kalman")).Message);
        Assert.Contains("shows in no measured output", Assert.Single(new Trial(Loop, Pid).Estimator.Warnings));
    }
}
