using System.CommandLine;
using System.Text.Json.Nodes;
using ControlMesh.History.Results;
using ControlMesh.Workbench.Margins;

namespace ControlMesh.Cli.Margins;

internal sealed class MarginsCommand : ICliCommand
{
    private static readonly Option<string?> Loop = new("--loop") { Description = "Measure only this loop.", HelpName = "NAME" };

    private static readonly Option<bool> Experiment = new("--experiment")
    {
        Description = "Measure every rung by running it with an inserted gain and delay, also where it has a linear closed loop.",
    };

    public Command Define() => new("margins", "Measure the gain, phase and delay margins and the peak sensitivity of every rung.")
    {
        CommonOptions.Mesh, Loop, Experiment, CommonOptions.Out, CommonOptions.Json,
    };

    public Task<int> RunAsync(Invocation call)
    {
        var (mesh, folder) = (call.LoadMesh(), call.Get(CommonOptions.Out));
        var loops = LoopAnalysis.Choose(mesh, call.Get(Loop));
        if (folder is not null)
        {
            OutputFolder.Prepare(folder);
        }

        List<RungMargins> results = [];
        using (var progress = new ProgressLine(call, "Measuring"))
        {
            var count = loops.Sum(loop => loop.Rungs.Count);
            foreach (var (loop, rung) in loops.Select(design => new LoopAnalysis(design))
                .SelectMany(loop => loop.Design.Rungs, (loop, rung) => (loop, rung)))
            {
                call.Stop.ThrowIfCancellationRequested();
                progress.Report((double)results.Count / count);
                results.Add(RungMargins.Measure(loop, rung, call.Get(Experiment), call.Stop));
            }
        }

        List<string> warnings = [.. results.Select(result => result.Warning).OfType<string>()];
        call.Warn(warnings);
        var json = ToJson(results, [.. mesh.Warnings, .. warnings]);
        if (call.Json)
        {
            call.WriteJson(json);
        }
        else
        {
            call.WriteTable(RungMargins.Headings, results.Select(result => result.Row()));
        }

        if (folder is not null)
        {
            var report = Path.Combine(folder, "margins.html");
            File.WriteAllText(Path.Combine(folder, "margins.json"), json.ToJsonString(RunResults.JsonFormat) + "\n");
            MarginsReport.Write(mesh.Path!, results).Save(report);
            call.Words.WriteLine($"The report is {report}.");
        }

        return Task.FromResult(ExitCode.Done);
    }

    private static JsonObject ToJson(List<RungMargins> results, IEnumerable<string> warnings) => new()
    {
        ["version"] = 1,
        ["loops"] = new JsonArray([.. results.GroupBy(result => result.Loop).Select(rungs => new JsonObject
        {
            ["name"] = rungs.Key.Design.BaseName,
            ["plant"] = rungs.Key.PlantName,
            ["controllers"] = new JsonArray([.. rungs.Select(rung => rung.ToJson())]),
        })]),
        ["warnings"] = new JsonArray([.. warnings.Select(warning => JsonValue.Create(warning))]),
    };
}
