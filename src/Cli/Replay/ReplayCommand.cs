using System.CommandLine;
using ControlMesh.Cli.History;
using ControlMesh.Gateway.MeshFile;
using ControlMesh.History;
using ControlMesh.History.Replay;
using ControlMesh.History.Results;
using ControlMesh.MeshFile;
using ControlMesh.Plants;

namespace ControlMesh.Cli.Replay;

internal sealed class ReplayCommand : ICliCommand
{
    private readonly Option<string?> _mesh = new("--mesh")
    {
        Description = "An edited mesh file. Shows what its tuning would have proposed on the same readings and "
            + "applied inputs.",
        HelpName = "EDITED",
    };

    public Command Define() => new("replay", "Compute a recorded run again, and compare the writes.")
    {
        HistoryArguments.Folder, _mesh, HistoryArguments.Loop, CommonOptions.Out, CommonOptions.Json,
    };

    public Task<int> RunAsync(Invocation call)
    {
        var data = call.Get(HistoryArguments.Folder)!;
        var folder = call.Get(CommonOptions.Out);
        var history = new HistoryReader(data);
        var loops = history.RequireLoops(call.Get(HistoryArguments.Loop));

        // The rigs' blocks are not read, so an incident can be taken home without their certificates and passwords.
        var edited = call.Get(_mesh) is { } path
            ? MeshReader.Load(path, new MeshOptions { StandInRig = _ => new RecordedRig([]) })
            : null;
        call.Warn(edited?.Warnings ?? []);
        if (folder is not null)
        {
            OutputFolder.Prepare(folder);
        }

        ReplayReport report;
        using (var progress = new ProgressLine(call, "Replaying:"))
        {
            var replayer = new Replayer(history)
            {
                Edited = edited,
                OutputFolder = folder,
                Progress = count => progress.Report($"{count} samples"),
            };
            report = new ReplayReport(replayer.Run(loops, call.Stop), isEdited: edited is not null);
        }

        if (report.Compared == 0)
        {
            var omission = report.Loops.SelectMany(loop => loop.NotReplayed).FirstOrDefault();
            throw omission is null
                ? new SetupException(
                    "There is nothing to compare: no sample is stored.", "Record a run with 'run --data' first.", data)
                : new SetupException(
                    $"There is nothing to compare: none of {report.NotReplayed} samples can be replayed. "
                        + $"{omission.Reason}",
                    edited is null
                        ? "With --mesh, a tuning can still be tried on them."
                        : "Keep the recorded loops' names, periods and signals.",
                    data);
        }

        if (folder is not null)
        {
            File.WriteAllText(
                Path.Combine(folder, "replay.json"), report.ToJson().ToJsonString(RunResults.JsonFormat) + "\n");
        }

        ReplayPrinter.Print(call, report);
        return Task.FromResult(report.Differing > 0 && !report.IsEdited ? ExitCode.CheckFailed : ExitCode.Done);
    }
}
