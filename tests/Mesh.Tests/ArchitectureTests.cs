using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using System.Xml.Linq;
using ControlMesh.Gateway.MeshFile;

namespace ControlMesh.Mesh.Tests;

/// <summary>Holds the layout that docs/architecture.md describes, in the project files and in the compiled code.</summary>
public class ArchitectureTests
{
    private static readonly string[] Layers =
    [
        "Numerics", "Plants", "Controllers", "Field", "Supervision", "Actors",
        "MeshFile", "History", "Workbench", "Gateway", "Cli",
    ];

    /// <summary>The members that tell the time or wait for it, by the start of their full names.</summary>
    private static readonly string[] Clocks =
    [
        "System.DateTime.get_Now", "System.DateTime.get_UtcNow", "System.DateTime.get_Today",
        "System.DateTimeOffset.get_Now", "System.DateTimeOffset.get_UtcNow", "System.Environment.get_TickCount",
        "System.Diagnostics.Stopwatch.", "System.TimeProvider.", "System.Threading.Timer.",
        "System.Threading.PeriodicTimer.", "System.Threading.Thread.Sleep", "System.Threading.Tasks.Task.Delay",
    ];

    [Fact]
    public void The_source_is_the_layers()
    {
        var projects = Directory.GetFiles(Repository.PathOf("src"), "*.csproj", SearchOption.AllDirectories);

        Assert.Equal(Layers.Order(), projects.Select(Path.GetFileNameWithoutExtension).Order());
    }

    [Fact]
    public void Each_layer_refers_only_to_those_before_it()
    {
        foreach (var (index, layer) in Layers.Index())
        {
            var compiled = Layers.Where(other => AssembliesUsedBy(layer).Contains(AssemblyName(other))).ToList();

            Assert.Equal(index > 0, compiled.Count > 0);
            Assert.Empty(compiled.Concat(ProjectsOf(layer)).Except(Layers[..index]));
        }
    }

    [Theory]
    [InlineData("Akka", "Actors")]
    [InlineData("MQTTnet", "Field")]
    public void No_layer_gets_a_package_before_the_one_that_needs_it(string package, string firstUser)
    {
        bool IsIt(string name) => name.StartsWith(package, StringComparison.Ordinal);

        Assert.Equal(firstUser, Layers.First(layer => Items(layer, "PackageReference").Any(IsIt)));
        Assert.Equal(firstUser, Layers.First(layer => AssembliesUsedBy(layer).Any(IsIt)));
    }

    [Fact]
    public void Supervision_reads_no_clock()
    {
        Assert.NotEmpty(ClocksUsedBy("Actors"));
        Assert.Empty(ClocksUsedBy("Supervision"));
    }

    [Fact]
    public void Every_layer_is_packed_so_that_a_host_program_can_restore_it() =>
        Assert.All(Layers, layer => Assert.Equal("true", Project(layer).Descendants("IsPackable").SingleOrDefault()?.Value));

    [Fact]
    public void A_program_compiled_against_the_first_release_finds_its_options_in_the_gateway() =>
        Assert.Equal(typeof(MeshOptions), Type.GetType("ControlMesh.Gateway.MeshFile.MeshOptions, ControlMesh.Gateway"));

    [Fact]
    public void Each_layer_has_a_test_project_or_a_folder_of_its_name_and_there_are_no_others()
    {
        var projects = FoldersIn("tests")
            .Where(name => name.EndsWith(".Tests", StringComparison.Ordinal))
            .Select(name => name[..^".Tests".Length])
            .Except(["Mesh", "EndToEnd"]);
        var folders = FoldersIn("tests/Mesh.Tests").Except(["bin", "obj", "TestResults"]);

        Assert.Equal(Layers.Order(), projects.Concat(folders).Order());
    }

    private static IEnumerable<string> FoldersIn(string path) =>
        new DirectoryInfo(Repository.PathOf(path)).GetDirectories().Select(folder => folder.Name);

    private static XDocument Project(string layer) => XDocument.Load(Repository.PathOf($"src/{layer}/{layer}.csproj"));

    private static IEnumerable<string> Items(string layer, string kind) =>
        Project(layer).Descendants(kind).Select(item => (string)item.Attribute("Include")!);

    private static IEnumerable<string> ProjectsOf(string layer) =>
        Items(layer, "ProjectReference").Select(path => Path.GetFileNameWithoutExtension(path));

    private static string AssemblyName(string layer) => layer == "Cli" ? "controlmesh" : $"ControlMesh.{layer}";

    private static IEnumerable<string> AssembliesUsedBy(string layer) =>
        Assembly.Load(AssemblyName(layer)).GetReferencedAssemblies().Select(reference => reference.Name!);

    private static List<string> ClocksUsedBy(string layer)
    {
        using var file = new PEReader(File.OpenRead(Assembly.Load(AssemblyName(layer)).Location));
        var metadata = file.GetMetadataReader();
        string FullName(MemberReference member)
        {
            var type = metadata.GetTypeReference((TypeReferenceHandle)member.Parent);
            return string.Join('.', new[] { type.Namespace, type.Name, member.Name }.Select(metadata.GetString));
        }

        return
        [
            .. metadata.MemberReferences.Select(metadata.GetMemberReference)
                .Where(member => member.Parent.Kind == HandleKind.TypeReference)
                .Select(FullName)
                .Where(name => Clocks.Any(clock => name.StartsWith(clock, StringComparison.Ordinal))),
        ];
    }
}
