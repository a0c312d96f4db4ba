using ControlMesh.Plants;

namespace ControlMesh.Controllers.Tests.Behaviour;

/// <summary>Bounds by input and the mask by output, in closed loop, for every type of controller in the catalog.</summary>
public sealed class RestrictionTests
{
    private const ulong SecondOutput = 0b10;

    /// <summary>Each input moves both outputs.</summary>
    private const string Crossed = """
        period: 4s
        model:
          type: transfer-functions
          inputs: [u1, u2]
          outputs:
            y1: {u1: {gain: 1, lags: [60s], delay: 4s}, u2: {gain: 0.5, lags: [60s], delay: 8s}}
            y2: {u1: {gain: 0.5, lags: [60s], delay: 8s}, u2: {gain: 1, lags: [90s], delay: 4s}}
        operating-point: {u1: 50, u2: 50, y1: 50, y2: 50}
        signals: {u1: {range: [0, 100]}, u2: {range: [0, 100], limits: [0, 80]}, y1: {range: [0, 100]}, y2: {range: [0, 100]}}
        """;

    private const string OneStateEach = """
        period: 1s
        model:
          type: state-space
          inputs: [u1, u2]
          outputs: [y1, y2]
          a: [[-0.05, 0], [0, -0.04]]
          b: [[0.05, 0.02], [0.02, 0.04]]
          c: [[1, 0], [0, 1]]
        """;

    private const string Tanks = """
        period: 0.5s
        model: two-tank
        signals: {valve1: {limits: [0.3, 0.7], max-move: 0.05}, valve2: {limits: [0.2, 0.8], max-move: 0.03}}
        plant: {parameters: {kv1: 13, kv2: 10, pump-gain: 0.9}}
        """;

    private static readonly string[] Declining = ["lqr", "lq-integral", "scpc", "lqcpc"];

    public static TheoryData<string> Types => ControllerBehaviourTests.Types;

    public static TheoryData<string> Honouring => [.. ControllerCatalog.Types.Keys.Except(Declining)];

    [Theory]
    [MemberData(nameof(Types))]
    public void Only_the_lq_family_declines(string type) =>
        Assert.Equal(!Declining.Contains(type), Try(Tanks, type).Design.HonoursRestrictions);

    [Theory]
    [InlineData(0, 100, 48, 52)]
    [InlineData(49, 51, 49, 51)]
    [InlineData(51, 90, 51, 52)]
    [InlineData(70, 90, 52, 52)]
    [InlineData(10, 10, 48, 48)]
    public void A_move_may_go_where_reach_and_bounds_meet_or_come_nearest(double low, double high, double least, double most)
    {
        var request = Try(Crossed, "pid").Run(1).Request with { InputBounds = new[] { new Interval(low, high), Interval.All } };

        Assert.Equal(new Interval(least, most), request.Reachable(0, new Signal("u1") { MaxMove = 2 }));
    }

    [Theory]
    [MemberData(nameof(Honouring))]
    public void Without_one_sensor_the_other_output_settles_and_the_spare_input_rests(string type)
    {
        var trial = Try(Crossed, type).Run(10);
        Lose(trial, SecondOutput);
        trial.Load = [3, -2];
        trial.Setpoints = _ => [60, 50];
        trial.Run(900);

        AssertAllSolved(trial);
        Assert.Equal(60, trial.Y[^1][0], 1e-3);
        Assert.Equal(trial.U[^300][0], trial.U[^1][0], 1e-3);
        Assert.Equal(trial.U[^300][1], trial.U[^1][1], 1e-3);
    }

    /// <summary>The steady gains give u1 = 50 + (60 − 50) − 0.5·(u2 − 50), also where u2 is stuck above its limit.</summary>
    [Theory]
    [MemberData(nameof(Honouring))]
    public void With_one_input_fixed_the_other_makes_up_for_it(string type)
    {
        var trial = Try(Crossed, type);
        Lose(trial, SecondOutput);
        trial.Setpoints = _ => [60, 50];
        foreach (var value in new[] { 30.0, 44, 90 })
        {
            trial.Regulator.InputBounds = new[] { Interval.All, new Interval(value, value) };
            trial.Stuck = (1, value);
            trial.Run(400);

            Assert.Equal(60, trial.Y[^1][0], 1e-3);
            Assert.Equal(60 - 0.5 * (value - 50), trial.U[^1][0], 1e-3);
        }

        AssertAllSolved(trial);
    }

    [Theory]
    [MemberData(nameof(Honouring))]
    public void A_sensor_lost_and_regained_under_a_load_moves_nothing(string type) =>
        Assert.InRange(ExcursionAcrossLoss(OneStateEach, type), 0, 1e-6);

    /// <summary>
    /// One returning reading cannot tell the estimator how two lags share the load, so a little movement remains.
    /// A controller that forgot the load of 8 would move the inputs by more than that load.
    /// </summary>
    [Theory]
    [MemberData(nameof(Honouring))]
    public void With_hidden_states_it_moves_the_inputs_by_a_small_part_of_the_load(string type) =>
        Assert.InRange(ExcursionAcrossLoss(Crossed, type), 0, 0.03 * 8);

    /// <summary>This load leaves y1 where it was and lowers y2 by 3.</summary>
    [Fact]
    public void Arimax_answers_a_load_that_it_missed_as_it_would_a_step_in_the_set_point()
    {
        var stepped = Try(Crossed, "arimax-mpc");
        stepped.Setpoints = _ => [50, 53];
        stepped.Run(50);
        var blind = Try(Crossed, "arimax-mpc").Run(5);
        Lose(blind, SecondOutput);
        blind.Load = [2, -4];
        blind.Run(1000);
        Lose(blind, 0);
        blind.Run(50);

        Assert.All(Enumerable.Range(0, 50), k => Assert.Equal(stepped.Move(1, k), blind.Move(1, 1005 + k), 1e-6));
    }

    [Theory]
    [MemberData(nameof(Honouring))]
    public void Either_tank_can_lose_its_sensor_and_the_loop_ends_without_offset(string type)
    {
        foreach (var lost in new[] { 0, 1 })
        {
            var trial = Try(Tanks, type);
            trial.Setpoints = _ => [0.6, 0.25];
            trial.Run(1200);
            Lose(trial, 1UL << lost);
            trial.Run(300);
            Lose(trial, 0);
            trial.Run(100);
            Assert.InRange(Excursion(trial, from: 1199), 0, 0.002);

            Lose(trial, 1UL << lost);
            trial.Setpoints = _ => [0.55, 0.28];
            trial.Run(1500);
            Assert.Equal(trial.Setpoints(0)[1 - lost], trial.Y[^1][1 - lost], 1e-4);

            Lose(trial, 0);
            Zoo.AssertSettled(trial.Run(1500), step: 0.05, share: 0.002);
        }
    }

    [Theory]
    [MemberData(nameof(Honouring))]
    public void Its_own_moves_keep_to_bounds_that_change_on_every_sample(string type)
    {
        var (trial, requests) = Record(type);
        var controller = trial.Design.CreateController();
        var inputs = new double[2];
        foreach (var request in requests)
        {
            Assert.Equal(ControlStatus.Solved, controller.Step(request, inputs).Status);
            for (var j = 0; j < 2; j++)
            {
                var reach = request.Reachable(j, trial.Process.Inputs[j]);
                Assert.InRange(inputs[j], reach.Low, reach.High);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Types))]
    public void After_a_reset_it_answers_bit_for_bit_like_a_new_controller(string type)
    {
        var (trial, requests) = Record(type);
        var used = trial.Design.CreateController();
        var first = new double[2];
        var second = new double[2];
        for (var start = 1; start < requests.Count; start += 7)
        {
            requests[..start].ForEach(request => used.Step(request, first));
            used.Reset();
            var fresh = trial.Design.CreateController();
            foreach (var request in requests.Skip(start).Take(15))
            {
                Assert.Equal(fresh.Step(request, second), used.Step(request, first));
                Assert.Equal(second, first);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Types))]
    public void After_the_first_restriction_nothing_is_allocated(string type)
    {
        var (trial, requests) = Record(type);
        var controller = trial.Design.CreateController();
        var inputs = new double[2];
        var memory = new double[trial.Design.MemorySize];
        long Pass()
        {
            var before = GC.GetAllocatedBytesForCurrentThread();
            for (var k = 1; k < requests.Count; k++)
            {
                trial.Design.Remember(requests[k], requests[k - 1].Memory.Span, memory);
                controller.Step(requests[k], inputs);
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Pass();
        Assert.Equal(0, Math.Min(Pass(), Pass()));
    }

    [Theory]
    [MemberData(nameof(Honouring))]
    public void Bounds_that_make_no_sense_fail_the_step(string type)
    {
        var trial = Try(Tanks, type).Run(2);
        Interval[][] cases =
        [
            [Interval.All],
            [Interval.All, new(0.6, 0.4)],
            [Interval.All, new(double.NaN, 1)],
            [Interval.All, new(double.PositiveInfinity, double.PositiveInfinity)],
        ];
        foreach (var bounds in cases)
        {
            var request = trial.Request with { InputBounds = bounds };
            trial.Design.Remember(request, trial.Request.Memory.Span, new double[trial.Design.MemorySize]);
            var result = trial.Design.CreateController().Step(request, new double[2]);

            Assert.Equal(ControlStatus.Failed, result.Status);
            Assert.Contains("bounds", result.Detail, StringComparison.Ordinal);
        }
    }

    /// <summary>A controller that winds up recovers later the longer it was held. Those that decline are clipped.</summary>
    [Theory]
    [MemberData(nameof(Types))]
    public void How_long_it_was_restricted_makes_no_difference_afterwards(string type)
    {
        Trial After(int samples)
        {
            var trial = Try(Crossed, type);
            trial.Setpoints = _ => [60, 58];
            trial.Regulator.InputBounds = new[] { new Interval(0, 52), new Interval(45, 45) };
            Lose(trial, SecondOutput);
            trial.Run(samples);
            trial.Regulator.InputBounds = default;
            Lose(trial, 0);
            return trial.Run(400);
        }

        var shorter = After(500);
        var longer = After(1500);

        AssertAllSolved(longer);
        Assert.All(shorter.U[^400..].Zip(longer.U[^400..]), pair => Assert.Equal(pair.First[0], pair.Second[0], 0.01));
        Assert.All(shorter.U[^400..].Zip(longer.U[^400..]), pair => Assert.Equal(pair.First[1], pair.Second[1], 0.01));
        Zoo.AssertSettled(longer.Run(200), step: 10);
    }

    internal static void Lose(Trial trial, ulong outputs)
    {
        trial.Regulator.IgnoredOutputs = outputs;
        trial.IsBad = (_, i) => (outputs >> i & 1) != 0;
    }

    private static Trial Try(string loop, string type) => new(loop, ControllerBehaviourTests.Rung(type));

    private static void AssertAllSolved(Trial trial) =>
        Assert.All(trial.Results, result => Assert.Equal(ControlStatus.Solved, result.Status));

    /// <summary>The worst excursion, over three estimators, when a settled loop under a load loses y2 for a while.</summary>
    private static double ExcursionAcrossLoss(string loop, string type) =>
        new[] { null, "{type: kalman, gain: steady}", Studies.Measured }.Max(estimator =>
        {
            var trial = new Trial(loop, ControllerBehaviourTests.Rung(type), estimator) { Load = [6, -8] };
            trial.Run(1500);
            Lose(trial, SecondOutput);
            trial.Run(200);
            Assert.InRange(Excursion(trial, from: 1499), 0, 1e-6);

            Lose(trial, 0);
            AssertAllSolved(trial.Run(200));
            return Excursion(trial, from: 1499);
        });

    /// <summary>The furthest that any input gets from its value at a sample.</summary>
    private static double Excursion(Trial trial, int from) =>
        trial.U[from..].Max(u => u.Zip(trial.U[from], (now, then) => Math.Abs(now - then)).Max());

    /// <summary>Every mask, with inputs free, bounded and fixed at random, inside and outside their limits.</summary>
    private static (Trial Trial, List<ControlRequest> Requests) Record(string type)
    {
        var trial = Try(Tanks, type);
        var requests = new List<ControlRequest>();
        var random = new Random(7);
        Interval Draw(int kind)
        {
            var low = random.NextDouble();
            return new[] { Interval.All, new(low, low), new(low, low + 0.2) }[kind];
        }

        trial.Setpoints = _ => [0.7, 0.25];
        trial.Watch = requests.Add;
        for (var k = 0; k < 120; k++)
        {
            Lose(trial, (ulong)(k / 3 % 4));
            trial.Regulator.InputBounds = k < 108 ? new[] { Draw(k / 12 % 3), Draw(k / 36) } : default;
            trial.Step();
        }

        return (trial, requests);
    }
}
