using System.CommandLine;
using ControlMesh.Actors.Hosting;
using ControlMesh.Cli.Run;
using ControlMesh.History.Results;
using ControlMesh.MeshFile;
using ControlMesh.Plants;
using Microsoft.Extensions.DependencyInjection;

namespace ControlMesh.Cli.Simulate;

/// <summary>The --junit flag of 'simulate' and 'run'.</summary>
internal sealed class JUnitFeature : IRunFeature
{
    public static Option<string?> Flag { get; } =
        new("--junit") { Description = "Write the expectations' results as JUnit XML.", HelpName = "FILE" };

    public IEnumerable<Option> Options => [Flag];

    /// <summary>Makes sure, before the run, that there will be something to report and somewhere to put it.</summary>
    public static void Prepare(Invocation call, MeshDocument mesh)
    {
        if (call.Get(Flag) is not { } path)
        {
            return;
        }

        if (path.Length == 0
            || Directory.Exists(path)
            || (mesh.Path is not null && Path.GetFullPath(path) == Path.GetFullPath(mesh.Path)))
        {
            throw new SetupException(
                "The report cannot be written there.",
                "Name a file of its own, such as results.xml.",
                $"--junit {path}");
        }

        OutputFolder.Prepare(Path.GetDirectoryName(Path.GetFullPath(path))!);
        call.Warn(
            mesh.Expectations.Count > 0 ? [] : ["The mesh file has no 'expect', so the JUnit report will have no tests."]);
    }

    public static void Save(Invocation call, RunResults results)
    {
        if (call.Get(Flag) is { } path)
        {
            File.WriteAllText(path, JUnitReport.ToXml(results.Verdicts, results.Problem));
        }
    }

    public void Configure(Invocation call, MeshDocument mesh, EdgeOptions options, IServiceCollection services) =>
        Prepare(call, mesh);
}
