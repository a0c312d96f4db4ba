using System.CommandLine;
using ControlMesh.Actors.Simulation;
using ControlMesh.MeshFile;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;
using ControlMesh.Workbench.Chaos;

namespace ControlMesh.Cli.Chaos;

internal sealed class ChaosCommand : ICliCommand
{
    private const string DefaultFolder = "chaos-failures";

    private readonly Option<int> _runs =
        new("--runs") { Description = "How many campaigns.", HelpName = "N", DefaultValueFactory = _ => 200 };
    private readonly Option<int?> _seed =
        new("--seed") { Description = "Chooses the campaigns. By default the file's seed.", HelpName = "S" };
    private readonly Option<string?> _faults =
        new("--faults") { Description = "Only these types or families, as in sensor,partition.", HelpName = "LIST" };
    private readonly Option<TimeSpan?> _within =
        CommonOptions.Duration("--within", "Faults begin within this time. By default the file's duration.");

    public Command Define() => new(
        "chaos",
        "Run random fault campaigns in virtual time, and check the promises and the file's signal bounds.")
    {
        CommonOptions.Mesh, _runs, _seed, _faults, _within, CommonOptions.Out, CommonOptions.Json,
    };

    public Task<int> RunAsync(Invocation call)
    {
        var runs = call.Get(_runs);
        if (runs is < 1 or > ChaosRun.MaxRuns)
        {
            throw new SetupException(
                $"{runs} is out of range.", $"Give from 1 to {ChaosRun.MaxRuns} campaigns.", "--runs");
        }

        Simulator.Prepare();
        var mesh = call.LoadMesh();
        call.Warn(ChaosRun.RealRigWarnings(mesh));
        var types = call.Get(_faults)?.Split(',', StringSplitOptions.TrimEntries);
        var settings = mesh.Chaos with
        {
            Within = call.Get(_within) ?? mesh.Chaos.Within,
            Types = types is null ? mesh.Chaos.Types : ChaosSettings.Select(types),
        };
        var folder = CommonOptions.PrepareOutFolder(call);
        var run = new ChaosRun(mesh, settings, Environment.ProcessorCount, call.Stop);
        var seed = call.Get(_seed) ?? mesh.Seed;
        var results = ProgressLine.Run(call, "Campaigns", progress => run.Run(runs, seed, progress));

        call.Warn(ChaosRun.UntriedWarnings(results, runs));
        Print(call, results, folder ?? DefaultFolder);
        if (folder is not null || results.Findings.Count > 0)
        {
            var report = ChaosReport.Save(results, Path.GetFileName(mesh.Path)!, folder ?? DefaultFolder, call.Stop);
            call.Words.WriteLine($"The report is {report}.");
        }

        return Task.FromResult(results.Findings.Count > 0 ? ExitCode.CheckFailed : ExitCode.Done);
    }

    private static void Print(Invocation call, ChaosResults results, string folder)
    {
        if (call.Json)
        {
            call.WriteJson(results.ToJson());
        }
        else
        {
            call.WriteTable(
                ChaosReport.Headings,
                results.Kinds.Select(kind => ChaosReport.Row(kind).Select(ChaosReport.Text).ToArray()));
            call.Words.WriteLine($"\n{results.Verdict}");
        }

        foreach (var (file, campaign, breach, count) in results.Findings)
        {
            call.Error.WriteLine($"failed: {campaign.Subject.Loop.Name}: {breach.Name}, in {count} campaigns. "
                + $"Shrunk to {ChaosReport.Words(campaign)}, at {Durations.Format(breach.Failure.Time)}: "
                + $"{breach.Failure.Message}");
            call.Error.WriteLine($"  controlmesh simulate {Path.Combine(folder, file)}");
        }
    }
}
