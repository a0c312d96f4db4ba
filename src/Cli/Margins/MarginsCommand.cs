using System.CommandLine;
using ControlMesh.Workbench.Margins;

namespace ControlMesh.Cli.Margins;

internal sealed class MarginsCommand : ICliCommand
{
    private static readonly Option<string?> Loop =
        new("--loop") { Description = "Measure only this loop.", HelpName = "NAME" };

    private static readonly Option<bool> Experiment = new("--experiment")
    {
        Description = "Measure every rung by running it with an inserted gain and delay, "
            + "also where it has a linear closed loop.",
    };

    public Command Define() => new(
        "margins", "Measure the gain, phase and delay margins and the peak sensitivity of every rung.")
    {
        CommonOptions.Mesh, Loop, Experiment, CommonOptions.Out, CommonOptions.Json,
    };

    public Task<int> RunAsync(Invocation call)
    {
        var mesh = call.LoadMesh();
        var loops = LoopAnalysis.Choose(mesh, call.Get(Loop));
        var folder = CommonOptions.PrepareOutFolder(call);
        var margins = ProgressLine.Run(
            call, "Measuring", progress => MeshMargins.Measure(mesh, loops, call.Get(Experiment), progress, call.Stop));
        call.Warn(margins.Warnings);
        if (call.Json)
        {
            call.WriteJson(margins.ToJson());
        }
        else
        {
            call.WriteTable(RungMargins.Headings, margins.Rungs.Select(rung => rung.Row()));
        }

        if (folder is not null)
        {
            call.Words.WriteLine($"The report is {margins.Save(folder)}.");
        }

        return Task.FromResult(ExitCode.Done);
    }
}
