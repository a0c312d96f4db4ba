using System.CommandLine;
using ControlMesh.Controllers.Autotuning;
using ControlMesh.Controllers.Pid;
using ControlMesh.History.Results;
using ControlMesh.Supervision.Design;
using ControlMesh.Workbench.Margins;
using ControlMesh.Workbench.Tune;

namespace ControlMesh.Cli.Tune;

internal sealed class TuneCommand : ICliCommand
{
    public Command Define() => new("tune", "Choose a rung's weights or gains, and its fallback PID's, under a bound on the peak sensitivity.")
    {
        CommonOptions.Mesh, TuneOptions.MaxMs, TuneOptions.Goal, TuneOptions.Loop, TuneOptions.Rung, TuneOptions.Evaluate, TuneOptions.Noise,
        TuneOptions.Window, CommonOptions.Out, CommonOptions.Json,
    };

    public Task<int> RunAsync(Invocation call)
    {
        var (maxMs, window, searches) = (TuneOptions.ReadMaxMs(call), TuneOptions.ReadWindow(call), !call.Get(TuneOptions.Evaluate));
        var (mesh, folder) = (call.LoadMesh(), call.Get(CommonOptions.Out));
        var loop = new LoopAnalysis(LoopAnalysis.Choose(mesh, call.Get(TuneOptions.Loop))[0]);
        var (rung, last) = (LoopTuner.Choose(loop.Design, call.Get(TuneOptions.Rung), searches), loop.Design.Rungs[^1]);
        var noise = TuneOptions.ReadNoise(call, loop.Design);
        var criteria = new TuningCriteria(loop.Plant, window ?? LoopTuner.WindowFor(rung, loop.Plant), noise);
        var tuner = new LoopTuner(
            loop, criteria, TuneOptions.Objectives.First(goal => goal.Word == call.Get(TuneOptions.Goal)).Objective, maxMs);
        if (folder is not null)
        {
            OutputFolder.Prepare(folder);
        }

        TunedRung Tune(RungDefinition chosen)
        {
            using var progress = new ProgressLine(call, $"Tuning {chosen.Name}");
            return searches ? tuner.Tune(chosen, progress, call.Stop) : tuner.Evaluate(chosen);
        }

        var hasFallback = last != rung && last.Design is PidDesign && loop.Obstacle(last) is null && loop.Linear(last) is not null;
        var summary = new TuneSummary(tuner, Tune(rung), hasFallback ? Tune(last) : null, noise);
        call.Warn(summary.Warnings);
        if (call.Json)
        {
            call.WriteJson(summary.ToJson(mesh.Warnings));
        }
        else
        {
            summary.Print(call);
        }

        if (folder is not null)
        {
            var report = Path.Combine(folder, "tune.html");
            File.WriteAllText(Path.Combine(folder, "tune.json"), summary.ToJson(mesh.Warnings).ToJsonString(RunResults.JsonFormat) + "\n");
            TuneReport.Write(summary, SweepOf(call, tuner, summary.Best)).Save(report);
            call.Words.WriteLine($"The report is {report}.");
        }

        return Task.FromResult(summary.Best.Score?.Ms <= (searches ? maxMs : double.PositiveInfinity) ? ExitCode.Done : ExitCode.CheckFailed);
    }

    private static Sweep? SweepOf(Invocation call, LoopTuner tuner, TunedRung tuned)
    {
        using var progress = new ProgressLine(call, "Sweeping");
        return tuned.Found is var (family, x) && tuner.Loop.Design.Process is { Inputs.Count: 1, Outputs.Count: 1 }
            ? Sweep.Around(family, x, tuner.TuningCriteria, tuner.Loop.PlantIsModel, progress, call.Stop)
            : null;
    }
}
