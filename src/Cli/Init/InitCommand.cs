using System.CommandLine;
using ControlMesh.History.Results;
using ControlMesh.MeshFile.Schemas;
using ControlMesh.Plants;

namespace ControlMesh.Cli.Init;

internal sealed class InitCommand : ICliCommand
{
    private readonly Argument<string> _file =
        new("FILE") { Description = "The mesh file to write.", DefaultValueFactory = _ => "mesh.yaml" };
    private readonly Option<bool> _examples =
        new("--examples") { Description = "Also write every example into a folder beside it." };

    public Command Define() => new(
        "init", "Write a commented starter file, and the schema that gives editors completion.") { _file, _examples };

    public Task<int> RunAsync(Invocation call)
    {
        var path = call.Get(_file)!;
        path = Directory.Exists(path) ? Path.Combine(path, "mesh.yaml") : path;
        if (File.Exists(path))
        {
            throw new SetupException(
                "The file already exists.", "Name another, as in 'controlmesh init second.yaml'.", path);
        }

        var folder = Path.GetDirectoryName(Path.GetFullPath(path))!;
        OutputFolder.Prepare(folder);
        File.WriteAllText(path, Examples.Read(Examples.Starter));
        File.WriteAllText(
            Path.Combine(folder, MeshSchema.FileName), MeshSchema.Build().ToJsonString(RunResults.JsonFormat) + "\n");
        foreach (var name in call.Get(_examples) ? Examples.Names : [])
        {
            // An example that is already there may have been edited.
            var example = new FileInfo(Path.Combine(folder, "examples", name));
            if (!example.Exists)
            {
                example.Directory!.Create();
                File.WriteAllText(example.FullName, Examples.Read(name));
            }
        }

        call.Words.WriteLine(
            $"Wrote {path}, {MeshSchema.FileName}{(call.Get(_examples) ? " and examples/" : "")}. Next: controlmesh simulate {path}");
        return Task.FromResult(ExitCode.Done);
    }
}
