using ControlMesh.MeshFile;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.Mesh.Tests;

public class ExampleTests
{
    public static TheoryData<string> Studies => [.. Directory.GetFiles(Repository.PathOf("examples/studies")).Select(Path.GetFileName).OfType<string>()];

    [Theory]
    [MemberData(nameof(Studies))]
    public void No_rung_of_a_fault_free_study_is_demoted_and_no_reading_is_doubted(string study)
    {
        var run = Meshes.Simulate(MeshReader.Load(Repository.PathOf($"examples/studies/{study}")));

        Assert.DoesNotContain(run, record => record.Rungs!.Any(rung => rung.State == RungState.Demoted));
        Assert.DoesNotContain(run, record => record.Mode != Mode.Auto || !record.Readings!.AreAllGood);
    }

    [Fact]
    public void Empty_coupled_tanks_start_under_pid_and_pass_to_scpc()
    {
        var run = Meshes.Simulate(MeshReader.Load(Repository.PathOf("examples/studies/coupled-tanks.yaml"))).FindAll(record => record.Loop.Name == "from-empty");

        Assert.Equal(["domain", "in-range"], run.Reasons());
        Assert.Equal(("pid", "scpc"), (run[0].ControlSource, run[^1].ControlSource));
        Assert.Equal(30, run[^1].TrueOutputs![0], 0.01);
    }

    [Fact]
    public void The_lab_falls_back_and_comes_back()
    {
        var run = Meshes.Simulate(MeshReader.Load(Repository.PathOf("examples/lab.yaml")));

        Assert.Equal(["deadline", "promoted"], run.Where(record => record.Loop.Name == "heater-1").Reasons()[..2]);
        Assert.All(run.GroupBy(record => record.Loop.Name), loop => Assert.Equal(loop.Last().Loop.Design.Rungs[0].Name, loop.Last().ControlSource));
    }
}
