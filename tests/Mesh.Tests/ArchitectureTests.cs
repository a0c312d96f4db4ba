using System.Xml.Linq;

namespace ControlMesh.Mesh.Tests;

public class ArchitectureTests
{
    private static readonly string[] Layers =
    [
        "Numerics", "Plants", "Controllers", "Field", "Supervision", "Actors",
        "MeshFile", "History", "Workbench", "Gateway", "Cli",
    ];

    [Fact]
    public void The_source_is_the_layers() =>
        Assert.Equal(Layers.Order(), Directory.GetFiles(Repository.PathOf("src"), "*.csproj", SearchOption.AllDirectories).Select(Path.GetFileNameWithoutExtension).Order());

    [Fact]
    public void Each_layer_refers_only_to_those_before_it()
    {
        foreach (var (index, layer) in Layers.Index().Skip(1))
        {
            var referenced = References(layer, "ProjectReference").Select(Path.GetFileNameWithoutExtension).ToList();
            Assert.NotEmpty(referenced);
            Assert.All(referenced, name => Assert.Contains(name, Layers[..index]));
        }

        Assert.Empty(References(Layers[0], "ProjectReference"));
    }

    [Fact]
    public void The_libraries_and_the_loop_core_know_nothing_of_akka()
    {
        Assert.Contains(References("Actors", "PackageReference"), name => name.StartsWith("Akka", StringComparison.Ordinal));
        Assert.DoesNotContain(Layers[..5].SelectMany(layer => References(layer, "PackageReference")), name => name.StartsWith("Akka", StringComparison.Ordinal));
    }

    private static IEnumerable<string> References(string layer, string kind) =>
        XDocument.Load(Repository.PathOf($"src/{layer}/{layer}.csproj")).Descendants(kind).Select(reference => (string)reference.Attribute("Include")!);
}
