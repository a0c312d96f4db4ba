using System.Text.Json.Nodes;
using ControlMesh.Controllers.Autotuning;
using ControlMesh.Controllers.Mpc;
using ControlMesh.Controllers.Mpc.Planning;
using ControlMesh.Controllers.Tests.Analysis;
using ControlMesh.Controllers.Tests.Behaviour;

namespace ControlMesh.Controllers.Tests.Autotuning;

/// <summary>The tunings and the optima of Olesen (2012).</summary>
public sealed class ArimaxStudyTests
{
    private readonly JsonNode _reference = Repository.Reference("arimax-tuning");

    public static IEnumerable<object[]> Tunings => Ids(".Ms").Select(id => new[] { id[..2] });

    public static IEnumerable<object[]> Runs => Ids(".run").Select(id => new[] { id });

    [Theory]
    [MemberData(nameof(Tunings))]
    public void The_measures_match(string tuning)
    {
        var score = ScoreOf(Check(tuning + ".Ms")["input"]!);

        Matches(tuning + ".Ms", score.Ms);
        Matches(tuning + ".Jr", [.. score.Jr.SelectMany(row => row)]);
        Matches(tuning + ".Jd", score.Jd[0]);
        Matches(tuning + ".Ryy", score.Variances.Outputs.ToRowMajorArray());
        if (Ids(tuning + ".Ruu").Any())
        {
            Matches(tuning + ".Ruu", score.Variances.Inputs.ToRowMajorArray());
        }
    }

    [Theory]
    [MemberData(nameof(Runs))]
    public void The_runs_with_a_wrong_model_match(string id)
    {
        var input = Check(id)["input"]!;
        var (setpoints, loop) = (input["r"].Flat(), ScoreOf(input).Loop);

        var (outputs, _) =
            loop.Simulate((int)input["samples"]!, setpoints, [.. new double[setpoints.Length], (double)input["d"]!], (int)input["d_from"]!);

        Matches(id, [.. outputs.Select((y, i) => y.Sum(value => Math.Abs(setpoints[i] - value)))]);
    }

    /// <summary>Lw and Lr are what passes straight through the law. Lu belongs to the study's choice of state, and shows in the runs.</summary>
    [Theory]
    [InlineData("F3.gains")]
    [InlineData("W3.gains")]
    public void The_direct_gains_match(string id)
    {
        var check = Check(id);
        var direct = ScoreOf(check["input"]!).Loop.Law.At(1e12).Transfer;
        double[] Block(int first) =>
            [.. from i in Enumerable.Range(0, direct.Rows) from j in Enumerable.Range(first, direct.Rows) select direct[i, j].Real];

        check["expected"]![0].Matches(check["tolerance"], Block(0));
        check["expected"]![1].Matches(check["tolerance"], Block(direct.Rows));
    }

    [Theory]
    [InlineData("period: 2min, model: furnace", "horizon: 60, alpha: 0.9, move: 3000")]
    [InlineData("period: 2min, model: cement-mill", "horizon: 12, alpha: {load: 1, fineness: 0.3}, track: {load: 5, fineness: 1}, move: 400")]
    [InlineData("period: 1s, model: coupled-tanks", "horizon: 90")]
    [InlineData("period: 0.5s, model: two-tank", "horizon: 20")]
    public void The_recursion_gives_the_law_that_the_controller_follows(string loop, string keys)
    {
        var rung = ProbedRung.Of(loop, $"type: arimax-mpc, {keys}");
        var (design, criteria) = ((ArimaxMpcDesign)rung.Design, new TuningCriteria(rung.Plant, 200, new Dictionary<string, double>()));

        var quick = Score.Of(criteria, ArimaxLaw.Of(design.Process, [.. design.Model.Alpha], design.Form.Weights, design.Horizon))!;

        var real = Score.Of(criteria, rung.Law)!;
        Assert.Equal(1, quick.Ms / real.Ms, 1e-5);
        Assert.Equal(1, quick.Value(Objective.Sum) / real.Value(Objective.Sum), 1e-5);
    }

    /// <summary>The published optima plus 0.5 %. For the furnace, 188 is below the study's 195.2; and variance is least without integral action.</summary>
    [Theory]
    [InlineData("furnace", "Disturbance", 1.775, 188, "furnace.tune")]
    [InlineData("furnace", "MeanVariance", 1.775, 3.4692 * 1.005, null)]
    [InlineData("wood-berry", "Sum", 1.775, 35.06 * 1.005, "wood-berry.tune")]
    [InlineData("cement-mill", "Sum", 1.775, 129.93 * 1.005, null)]
    [InlineData("cement-mill", "Sum", 1.3, 306.9 * 1.005, "cement-mill.tune")]
    public void The_search_reaches_the_published_optimum(string plant, string goal, double maxMs, double atMost, string? check)
    {
        var (family, criteria) = Family(plant);
        var objective = Enum.Parse<Objective>(goal);

        var score = Score.Of(criteria, family.Law(new TuningSearch(family, criteria, objective, maxMs).Run()!))!;

        Assert.InRange(score.Ms, 1, maxMs);
        Assert.InRange(score.Value(objective), 0, check is null ? atMost : Math.Min(atMost, (double)Check(check)["at_most"]!));
    }

    [Fact]
    public void The_scalars_of_a_tuning_follow_from_its_reference_measures()
    {
        var (score, jd, r) = (ScoreOf(Check("W3.Ms")["input"]!), Check("W3.Jd")["expected"].Flat(), Check("W3.Ryy")["expected"].Flat());
        var (mean, determinant) = ((r[0] + r[3]) / 2, r[0] * r[3] - r[1] * r[2]);
        double[] expected = [35.06, double.Hypot(jd[0], jd[1]), jd.Max(), mean, determinant, mean + Math.Sqrt(mean * mean - determinant)];

        Assert.All(Enum.GetValues<Objective>().Zip(expected), pair => Assert.Equal(1, score.Value(pair.First) / pair.Second, 0.002));
    }

    [Fact]
    public void The_sweep_gives_what_scoring_each_tuning_alone_does()
    {
        var (family, criteria) = Family("furnace");

        var sweep = Sweep.Around(family, [0, 0], criteria, plantIsModel: true, null, CancellationToken.None);

        Assert.Equal(200 * 200, sweep.Cells.Sum(cells => cells.Count(cell => cell is not null)));
        foreach (var (i, j) in new[] { (3, 0), (40, 193), (100, 140), (150, 198), (199, 199) })
        {
            static double[] Values(SweepCell cell) => [cell.Ms, cell.Jr, cell.Jd, cell.RyyV, cell.RyyW, cell.RuuV, cell.RuuW];
            var alone = Sweep.Cell(Score.Of(criteria, family.Law([sweep.Axes[0].Settings[i], sweep.Axes[1].Settings[j]]))!);
            Assert.All(Values(alone).Zip(Values(sweep.Cells[i][j]!)), pair => Assert.Equal(1, pair.Second / pair.First, 0.002));
        }
    }

    private static IEnumerable<string> Ids(string part) => Repository.Reference("arimax-tuning")["checks"]!.AsArray()
        .Select(check => (string)check!["id"]!).Where(id => id.Contains(part, StringComparison.Ordinal));

    private JsonNode Check(string id) => _reference["checks"]!.AsArray().Single(check => (string)check!["id"]! == id)!;

    private void Matches(string id, params double[] actual) => Check(id)["expected"].Matches(Check(id)["tolerance"], actual);

    private (ProbedRung Rung, TuningCriteria TuningCriteria) Setup(string name, JsonNode? mismatch = null)
    {
        var plant = _reference["plants"]![name]!;
        var factors = string.Join(", ", mismatch?.AsObject().Select(factor => $"{factor.Key}-factor: {factor.Value}") ?? []);
        var rung = ProbedRung.Of(
            $"period: {plant["Ts"]}min, model: {name}, plant: {{parameters: {{{factors}}}}}", "type: arimax-mpc, horizon: 40");
        var process = rung.Design.Process;
        var noise = process.Outputs.Concat(process.Disturbances)
            .Zip([.. plant["Rvv"].Flat(), (double)plant["Rww"]!], (signal, variance) => (signal.Name, Math.Sqrt(variance)));
        return (rung, new TuningCriteria(rung.Plant, (int)plant["N"]!, noise.ToDictionary()));
    }

    private (RungFamily Family, TuningCriteria TuningCriteria) Family(string plant)
    {
        var (rung, criteria) = Setup(plant);
        return (new MpcFamily([], (MpcDesign)rung.Design, criteria.Window, criteria, _ => null), criteria);
    }

    private Score ScoreOf(JsonNode input)
    {
        var (rung, criteria) = Setup((string)input["plant"]!, input["mismatch"]);
        var weights = new Weights(input["q"].Flat(), input["s"].Flat(), []);
        return Score.Of(criteria, ArimaxLaw.Of(rung.Design.Process, input["alpha"].Flat(), weights, criteria.Window))!;
    }
}
