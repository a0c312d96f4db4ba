namespace ControlMesh.Mesh.Tests.Cli;

public class InitTests
{
    [Fact]
    public async Task The_starter_file_meets_its_own_expectations_and_is_never_overwritten()
    {
        using var folder = new ScratchFolder();
        var path = folder.PathOf("mesh.yaml");

        Assert.Equal(0, (await Meshes.Command("init", path, "--examples")).Status);
        Assert.Equal(new CommandOutput(0, "", ""), await Meshes.Command("simulate", path) with { Output = "" });
        Assert.Equal(File.ReadAllText(Repository.PathOf("examples/studies/furnace.yaml")), File.ReadAllText(folder.PathOf("examples/studies/furnace.yaml")));

        File.WriteAllText(path, "mine");
        Assert.Equal(2, (await Meshes.Command("init", path)).Status);
        Assert.Equal("mine", File.ReadAllText(path));
    }
}
