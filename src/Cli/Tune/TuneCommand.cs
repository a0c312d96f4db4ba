using System.CommandLine;
using ControlMesh.Workbench.Tune;

namespace ControlMesh.Cli.Tune;

internal sealed class TuneCommand : ICliCommand
{
    public Command Define() => new(
        "tune", "Choose a rung's weights or gains, and its fallback PID's, under a bound on the peak sensitivity.")
    {
        CommonOptions.Mesh,
        TuneOptions.MaxMs,
        TuneOptions.Goal,
        TuneOptions.Loop,
        TuneOptions.Rung,
        TuneOptions.Evaluate,
        TuneOptions.Noise,
        TuneOptions.Window, CommonOptions.Out, CommonOptions.Json,
    };

    public Task<int> RunAsync(Invocation call)
    {
        var request = TuneOptions.Read(call);
        var run = new TuneRun(call.LoadMesh(), request);
        var folder = CommonOptions.PrepareOutFolder(call);
        var tuned = run.Rungs.Select(
            rung => ProgressLine.Run(call, $"Tuning {rung.Name}", progress => run.Tune(rung, progress, call.Stop)));
        var summary = run.Summarise([.. tuned]);

        call.Warn(summary.Warnings);
        Print(call, summary);
        if (folder is not null)
        {
            var report = ProgressLine.Run(call, "Sweeping", progress => summary.Save(folder, progress, call.Stop));
            call.Words.WriteLine($"The report is {report}.");
        }

        return Task.FromResult(summary.IsAcceptable ? ExitCode.Done : ExitCode.CheckFailed);
    }

    private static void Print(Invocation call, TuneSummary summary)
    {
        if (call.Json)
        {
            call.WriteJson(summary.ToJson());
            return;
        }

        call.Words.WriteLine($"{summary.Basis}\n");
        call.WriteTable(TuneSummary.Headings, summary.Rows());
        if (summary.Yaml.Length > 0)
        {
            call.Words.WriteLine($"\nPaste under 'controllers':\n{summary.Yaml}");
        }
    }
}
