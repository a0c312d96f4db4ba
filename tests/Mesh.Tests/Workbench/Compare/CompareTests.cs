using ControlMesh.MeshFile;
using ControlMesh.Workbench.Compare;

namespace ControlMesh.Mesh.Tests.Workbench.Compare;

public class CompareTests
{
    [Fact]
    public async Task The_two_tank_benchmark_ranks_its_controllers_at_their_reference_scores()
    {
        using var folder = new ScratchFolder();

        var result = await Meshes.Command("compare", Study("two-tank"), "--json", "--out", folder.Root);

        string[] references = ["nonlinear", "linear", "adaptive", "explicit", "lqr", "pi_ff_decoupler"];
        var ranked = result.Json["loops"]![0]!["controllers"]!.AsArray();
        Assert.Equal(["nonlinear", "linear", "adaptive", "explicit", "lqr", "pi-decoupled"], ranked.Select(rung => (string?)rung!["name"]));
        foreach (var (rung, reference) in ranked.Zip(references))
        {
            var expected = Repository.Reference("two-tank")["benchmark"]!["runs"]![reference]!["expected"]!;
            Assert.Equal(1, (double)rung!["cost"]! / (double)expected["J"]!, 0.001);
            Assert.Equal(1, ((double)rung["iae"]!["h1"]! + (double)rung["iae"]!["h2"]!) / (double)expected["IAE"]!, 0.001);
            Assert.True((double)rung["step_us"]!["p50"]! > 0);
        }

        var report = File.ReadAllText(folder.PathOf("compare.html"));
        Assert.Contains("0.8433", report);
        Assert.Contains("<svg", report);
        Assert.DoesNotContain("<script", report);
    }

    [Fact]
    public void The_rig_replay_has_the_ranking_of_the_real_rig()
    {
        var comparisons = Comparison.Of(MeshReader.Load(Study("two-tank-rig")));

        Assert.Equal(
            ["nonlinear", "linear", "explicit", "lqr", "adaptive", "pi-decoupled", "pi-feedforward", "pi"],
            comparisons.SelectMany(loop => loop.Trials).Where(trial => trial.Rung.Name != "pid").OrderBy(trial => trial.Ise).Select(trial => trial.Rung.Name));
    }

    [Fact]
    public void A_pid_without_its_override_is_seen_to_flood_tank_1()
    {
        var text = File.ReadAllText(Study("coupled-tanks"));
        static long Violations(string yaml) => Comparison.Of(MeshReader.Parse(yaml))[0].Trials.Single(trial => trial.Rung.Name == "pid").Violations;

        Assert.Equal(0, Violations(text));
        Assert.InRange(Violations(text.Replace("override: on", "override: off", StringComparison.Ordinal)), 20, 1500);
    }

    private static string Study(string name) => Repository.PathOf($"examples/studies/{name}.yaml");
}
