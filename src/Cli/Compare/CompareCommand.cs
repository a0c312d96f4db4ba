using System.CommandLine;
using ControlMesh.Actors.Simulation;
using ControlMesh.Workbench.Compare;

namespace ControlMesh.Cli.Compare;

internal sealed class CompareCommand : ICliCommand
{
    private readonly Option<string> _rankBy =
        new Option<string>("--rank-by") { Description = "What to rank by.", DefaultValueFactory = _ => "cost" }
            .AcceptOnlyFromAmong([.. Comparison.Measures.Keys]);

    public Command Define() => new("compare", "Run each rung alone on the same schedule, and rank them.")
    {
        CommonOptions.Mesh, _rankBy, CommonOptions.Out, CommonOptions.Json,
    };

    public Task<int> RunAsync(Invocation call)
    {
        Simulator.Prepare();
        var mesh = call.LoadMesh();
        var folder = CommonOptions.PrepareOutFolder(call);
        var result = ProgressLine.Run(
            call, "Comparing", progress => MeshComparison.Run(mesh, call.Get(_rankBy)!, progress, call.Stop));
        if (call.Json)
        {
            call.WriteJson(result.ToJson());
        }
        else
        {
            foreach (var comparison in result.Loops)
            {
                call.Words.WriteLine($"{comparison.Loop.BaseName}: {ComparisonReport.Basis(comparison)}");
                call.WriteTable(ComparisonReport.Headings, ComparisonReport.Rows(comparison));
                call.Words.WriteLine();
            }
        }

        call.Words.WriteLine(
            folder is null ? "Add --out DIR for a report with plots." : $"The report is {result.Save(folder)}.");
        return Task.FromResult(ExitCode.Done);
    }
}
