using System.CommandLine;
using System.Text.Json.Nodes;
using ControlMesh.Actors.Simulation;
using ControlMesh.History.Results;
using ControlMesh.Workbench.Compare;

namespace ControlMesh.Cli.Compare;

internal sealed class CompareCommand : ICliCommand
{
    private readonly Option<string> _rankBy = new Option<string>("--rank-by") { Description = "What to rank by.", DefaultValueFactory = _ => "cost" }
        .AcceptOnlyFromAmong([.. Comparison.Measures.Keys]);

    public Command Define() => new("compare", "Run each rung alone on the same schedule, and rank them.")
    {
        CommonOptions.Mesh, _rankBy, CommonOptions.Out, CommonOptions.Json,
    };

    public Task<int> RunAsync(Invocation call)
    {
        Simulator.Prepare();
        var mesh = call.LoadMesh();
        var (folder, measure) = (call.Get(CommonOptions.Out), call.Get(_rankBy)!);
        if (folder is not null)
        {
            OutputFolder.Prepare(folder);
        }

        List<Comparison> comparisons;
        using (var progress = new ProgressLine(call, "Comparing"))
        {
            comparisons = Comparison.Of(mesh, measure, progress, call.Stop);
        }

        var result = new JsonObject { ["version"] = 1, ["ranked_by"] = measure, ["loops"] = new JsonArray([.. comparisons.Select(loop => loop.ToJson())]) };
        if (call.Json)
        {
            call.WriteJson(result);
        }

        foreach (var comparison in call.Json ? [] : comparisons)
        {
            call.Words.WriteLine($"{comparison.Loop.BaseName}: {ComparisonReport.Basis(comparison)}");
            call.WriteTable(ComparisonReport.Headings, ComparisonReport.Rows(comparison));
            call.Words.WriteLine();
        }

        if (folder is not null)
        {
            File.WriteAllText(Path.Combine(folder, "compare.json"), result.ToJsonString(RunResults.JsonFormat) + "\n");
            ComparisonReport.Page(Path.GetFileName(mesh.Path!), measure, comparisons).Save(Path.Combine(folder, "compare.html"));
        }

        call.Words.WriteLine(folder is null ? "Add --out DIR for a report with plots." : $"The report is {Path.Combine(folder, "compare.html")}.");
        return Task.FromResult(ExitCode.Done);
    }
}
