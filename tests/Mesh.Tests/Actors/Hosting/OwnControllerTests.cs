using ControlMesh.Gateway;
using ControlMesh.Mesh.Tests.Supervision;
using ControlMesh.Supervision;

namespace ControlMesh.Mesh.Tests.Actors.Hosting;

public class OwnControllerTests
{
    [Theory]
    [InlineData(double.NaN)]
    [InlineData(double.PositiveInfinity)]
    [InlineData(5.01)]
    [InlineData(3.6)]
    public void A_move_that_is_not_finite_or_breaks_a_limit_is_never_written(double wrong)
    {
        var run = Meshes.Simulate(
            Heater.Yaml(controllers: "{type: scripted}", signals: "heater: {max-move: 0.5}"),
            ScriptedDesign.Options(request => request.Sample == 10 ? wrong : 3));

        Assert.Equal("scripted×10 pid×1 scripted×89", run.ControlSources());
        Assert.Equal("invalid", run[10].Switch!.Reason.Code.Word());
        Assert.Equal(3, run[10].Input(0), 1e-9);
    }

    [Fact]
    public void A_program_can_run_a_mesh_with_its_own_controller()
    {
        using var folder = new ScratchFolder();
        var runner = new MeshRunner(
            folder.Write("mesh.yaml", Heater.Yaml(controllers: "{type: scripted}")),
            ScriptedDesign.Options(request => request.Sample < 90 ? 3 : throw new InvalidOperationException("worn out")));

        var loop = runner.Simulate()["loops"]![0]!;

        Assert.Equal(90, (double)loop["served"]!["scripted"]!);
        Assert.Equal("scripted crashed: worn out.", (string?)loop["switches"]![0]!["detail"]);
    }
}
