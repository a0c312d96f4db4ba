using ControlMesh.Plants;

namespace ControlMesh.Controllers.Tests.Behaviour;

/// <summary>What the supervisor relies on, for every type of controller in the catalog.</summary>
public sealed class ControllerBehaviourTests
{
    private const string Limited = """
        period: 0.5s
        model: two-tank
        signals: {valve1: {limits: [0.3, 0.7], max-move: 0.05}, valve2: {limits: [0.2, 0.8], max-move: 0.03}}
        """;

    /// <summary>A rung of each type with its defaults, and whether it claims to leave no offset.</summary>
    private static readonly Dictionary<string, (string Keys, bool OffsetFree)> Rungs = new()
    {
        ["pid"] = ("", true),
        ["lqr"] = ("", false),
        ["lq-integral"] = ("", true),
        ["scpc"] = ("", true),
        ["lqcpc"] = ("", true),
        ["linear-mpc"] = ("", true),
        ["explicit-mpc"] = ("moves: 1", true),
        ["adaptive-mpc"] = ("", true),
        ["nonlinear-mpc"] = ("horizon: 13", true),
        ["arimax-mpc"] = ("", true),
    };

    public static TheoryData<string> Types => [.. Rungs.Keys];

    public static TheoryData<string> OffsetFreeTypes => [.. Rungs.Keys.Where(type => Rungs[type].OffsetFree)];

    [Fact]
    public void Every_type_in_the_catalog_is_covered() => Assert.Equal(ControllerCatalog.Types.Keys.Order(), Rungs.Keys.Order());

    [Theory]
    [MemberData(nameof(Types))]
    public void Every_move_is_inside_the_limits_and_max_move(string type)
    {
        var trial = new Trial(
            "period: 0.5s\nmodel: two-tank\nsignals: {valve1: {limits: [0.48, 0.58], max-move: 0.004}, valve2: {limits: [0.4, 0.6], max-move: 0.003}}", Rung(type));
        trial.Setpoints = k => k / 80 % 2 == 0 ? [0.95, 0.1] : [0.2, 0.35];
        trial.Run(240);

        AssertSolvedWithinReach(trial, from: 1);
        Assert.Contains(trial.U, u => u[0] < 0.48 + 1e-3);
        Assert.Contains(Enumerable.Range(0, trial.Now), k => Math.Abs(trial.Move(0, k)) > 0.004 - 1e-4);
    }

    [Theory]
    [MemberData(nameof(Types))]
    public void An_input_found_outside_its_limits_returns_at_max_move(string type)
    {
        var trial = Try(type);
        trial.Step([0.9, 0.05]);
        trial.Run(3);

        Assert.Equal(0.75, trial.U[^1][0], 1e-9);
        Assert.Equal(0.14, trial.U[^1][1], 1e-9);
    }

    [Theory]
    [MemberData(nameof(Types))]
    public void A_takeover_at_rest_does_not_move(string type)
    {
        var trial = Try(type);
        for (var k = 0; k < 20; k++)
        {
            trial.Step([.. trial.Process.Point.Inputs]);
        }

        trial.Run(20);

        Assert.InRange(trial.Travel(0) + trial.Travel(1), 0, 1e-6);
    }

    [Theory]
    [MemberData(nameof(Types))]
    public void A_takeover_far_from_the_set_point_starts_from_the_applied_input_and_recovers(string type)
    {
        var trial = Try(type);
        for (var k = 0; k < 40; k++)
        {
            trial.Step([0.3, 0.45]);
        }

        trial.Run(600);

        AssertSolvedWithinReach(trial, from: 40);
        Assert.True(trial.Y[40][0] > 0.7);
        Zoo.AssertSettled(trial, step: 0.2, share: 0.02);
    }

    [Theory]
    [MemberData(nameof(Types))]
    public void After_a_gap_in_requests_it_answers_as_if_it_had_seen_them_all(string type)
    {
        var (trial, requests) = Record(type);
        var (controller, inputs) = (trial.Design.CreateController(), new double[2]);
        foreach (var k in new[] { 0, 1, 17, 18, 45, 59 })
        {
            Assert.Equal(ControlStatus.Solved, controller.Step(requests[k], inputs).Status);

            // An iterative method stops within its tolerance of the optimum, wherever it starts.
            Assert.Equal(trial.U[k][0], inputs[0], 1e-3);
            Assert.Equal(trial.U[k][1], inputs[1], 1e-3);
        }
    }

    [Theory]
    [MemberData(nameof(Types))]
    public void A_request_that_is_not_finite_fails_and_spoils_nothing(string type)
    {
        var (trial, requests) = Record(type);
        var (controller, inputs, good) = (trial.Design.CreateController(), new double[2], requests[30]);
        foreach (var bad in new[] { double.NaN, double.PositiveInfinity })
        {
            double[] values = [bad, bad];
            ControlRequest[] spoiled =
            [
                good with { Setpoints = Series.Constant(values) },
                good with { PastInputs = Series.Constant(values) },
                good with { Readings = values, Estimate = good.Estimate with { State = values, Outputs = values } },
            ];
            foreach (var request in spoiled)
            {
                var memory = new double[trial.Design.MemorySize];
                trial.Design.Remember(request, requests[29].Memory.Span, memory);
                Assert.All(memory, value => Assert.True(double.IsFinite(value)));
                Assert.Equal(ControlStatus.Failed, controller.Step(request with { Memory = memory }, inputs).Status);

                var next = new double[memory.Length];
                trial.Design.Remember(requests[31] with { ServedLast = false }, memory, next);
                Assert.Equal(ControlStatus.Solved, controller.Step(requests[31] with { ServedLast = false, Memory = next }, inputs).Status);
                Assert.Equal(ControlStatus.Solved, controller.Step(requests[31], inputs).Status);
                Assert.Equal(trial.U[31][0], inputs[0], 1e-3);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Types))]
    public void After_a_reset_it_answers_bit_for_bit_like_a_new_controller(string type)
    {
        var (trial, requests) = Record(type);
        var (used, fresh) = (trial.Design.CreateController(), trial.Design.CreateController());
        var (first, second) = (new double[2], new double[2]);
        requests[..25].ForEach(request => used.Step(request, first));
        used.Reset();

        foreach (var request in requests[10..])
        {
            Assert.Equal(fresh.Step(request, second), used.Step(request, first));
            Assert.Equal(second, first);
        }
    }

    [Theory]
    [MemberData(nameof(Types))]
    public void Remembering_and_stepping_allocate_nothing(string type)
    {
        var (trial, requests) = Record(type);
        var (controller, inputs, memory) = (trial.Design.CreateController(), new double[2], new double[trial.Design.MemorySize]);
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
    [MemberData(nameof(OffsetFreeTypes))]
    public void A_wrong_model_leaves_no_offset(string type)
    {
        var trial = Try(type, "plant: {parameters: {kv1: 13, kv2: 10, pump-gain: 0.9}}");
        trial.Setpoints = _ => [0.6, 0.25];

        Zoo.AssertSettled(trial.Run(1200), step: 0.1, share: 0.002);
    }

    [Theory]
    [MemberData(nameof(OffsetFreeTypes))]
    public void An_unmeasured_disturbance_behind_dead_time_leaves_no_offset(string type)
    {
        var trial =
            new Trial("period: 0.5s\nmodel: {type: air-heater, parameters: {delay: 1.2}}\nplant: {parameters: {gain: 4.8}}", Rung(type))
            {
                Setpoints = _ => [37],
                Disturbances = k => [k < 50 ? 23 : 20],
            };

        Zoo.AssertSettled(trial.Run(700), step: 2, share: 0.002);
    }

    [Theory]
    [MemberData(nameof(Types))]
    public void It_keeps_controlling_on_the_estimate_while_readings_are_bad(string type)
    {
        var (sighted, blind) = (Record(type).Trial, Try(type));
        (blind.Setpoints, blind.IsBad) = (sighted.Setpoints, (k, _) => k is >= 10 and < 20);
        blind.Run(60);

        AssertSolvedWithinReach(blind, from: 1);
        Assert.Equal(sighted.Y[^1][0], blind.Y[^1][0], 1e-3);
    }

    internal static string Rung(string type) => $"{{type: {type}, {Rungs[type].Keys}}}";

    private static Trial Try(string type, string more = "") => new($"{Limited}\n{more}", Rung(type));

    private static (Trial Trial, List<ControlRequest> Requests) Record(string type)
    {
        var (trial, requests) = (Try(type), new List<ControlRequest>());
        (trial.Setpoints, trial.Watch) = (k => k < 5 ? [0.5, 0.3] : [0.7, 0.25], requests.Add);
        return (trial.Run(60), requests);
    }

    private static void AssertSolvedWithinReach(Trial trial, int from)
    {
        for (var k = from; k < trial.Now; k++)
        {
            Assert.Equal(ControlStatus.Solved, trial.Results[k].Status);
            for (var j = 0; j < 2; j++)
            {
                var reach = trial.Process.Inputs[j].ReachableFrom(trial.U[k - 1][j]);
                Assert.InRange(trial.U[k][j], reach.Low, reach.High);
            }
        }
    }
}
