using System.CommandLine;
using ControlMesh.Plants;
using ControlMesh.Workbench.Identify;
using ControlMesh.Workbench.Reports;

namespace ControlMesh.Cli.Identify;

internal sealed class IdentifyCommand : ICliCommand
{
    private readonly IdentifyOptions _options = new();
    private readonly Option<string> _out =
        new("--out") { HelpName = "FILE", Description = "Write the model here, and the report beside it." };
    private readonly Option<string> _report =
        new("--report") { HelpName = "FILE", Description = "Write the HTML report here." };

    public Command Define() =>
        _options.AddTo(new Command("identify", "Fit a model to a log.") { _out, _report, CommonOptions.Json });

    public Task<int> RunAsync(Invocation call)
    {
        var request = _options.Read(call.Arguments);
        var modelFile = call.Get(_out);
        var reportFile = call.Get(_report)
            ?? (modelFile is { Length: > 0 } ? Path.ChangeExtension(modelFile, ".html") : null);
        CheckTarget(_out, modelFile, request.Log.Path, request.Validation?.Path, request.Model, reportFile);
        CheckTarget(_report, reportFile, request.Log.Path, request.Validation?.Path, request.Model);

        var result = ProgressLine.Run(
            call, "Fitting", progress => Identification.Run(request, progress.Report, call.Stop));
        call.Warn(result.Findings.Select(finding => finding.Message));
        Print(call, result, withModel: modelFile is null);
        if (modelFile is not null)
        {
            result.SaveModel(modelFile);
            call.Words.WriteLine($"Model: {modelFile}");
        }

        if (reportFile is not null)
        {
            IdentifyReport.Of(result).Save(reportFile);
            call.Words.WriteLine($"Report: {reportFile}");
        }

        return Task.FromResult(ExitCode.Done);
    }

    /// <summary>A log may be the only record of a day's tests, so it is never written over.</summary>
    private static void CheckTarget(Option option, string? path, params string?[] others)
    {
        static string Real(string file) =>
            (File.Exists(file) ? File.ResolveLinkTarget(file, returnFinalTarget: true)?.FullName : null)
                ?? Path.GetFullPath(file);
        if (path is not null && (path.Length == 0 || Directory.Exists(path) || Path.EndsInDirectorySeparator(path)))
        {
            throw new SetupException(
                $"'{path}' is not the name of a file.",
                "Give a file, as in --out fit.yaml --report fit.html.",
                option.Name);
        }

        if (path is not null && others.Any(other => other is { Length: > 0 } && Real(other) == Real(path)))
        {
            throw new SetupException(
                $"'{path}' is also another file of this command, and would be lost.",
                "Give it a name of its own.",
                option.Name);
        }
    }

    private static void Print(Invocation call, Identification result, bool withModel)
    {
        if (call.Json)
        {
            call.WriteJson(IdentifySummary.Json(result));
            return;
        }

        foreach (var (headers, rows) in new[] { IdentifySummary.Values(result), IdentifySummary.Errors(result) })
        {
            call.WriteTable(
                headers,
                rows.Select(row => Array.ConvertAll(
                    row, cell => cell is double value ? HtmlPage.Number(value) : $"{cell}")));
            call.Output.WriteLine();
        }

        if (withModel)
        {
            call.Output.WriteLine(ModelDocument.ToYaml(result.Model, []));
            call.Output.WriteLine("To save this model and a report with plots, add --out fit.yaml.");
        }
    }
}
