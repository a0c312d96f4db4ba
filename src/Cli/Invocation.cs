using System.CommandLine;
using System.Text.Json.Nodes;
using ControlMesh.Controllers.Mpc;
using ControlMesh.History.Results;
using ControlMesh.MeshFile;
using Spectre.Console;

namespace ControlMesh.Cli;

/// <summary>One use of the command: what was asked, and where the answer goes.</summary>
/// <param name="Arguments">The parsed command line.</param>
/// <param name="Output">Standard output.</param>
/// <param name="Error">Standard error, for warnings, errors and progress.</param>
/// <param name="Stop">Set by Ctrl-C and SIGTERM.</param>
internal sealed record Invocation(ParseResult Arguments, TextWriter Output, TextWriter Error, CancellationToken Stop)
{
    /// <summary>Whether standard output is for JSON alone.</summary>
    public bool Json => Arguments.GetValue(CommonOptions.Json);

    /// <summary>Where words for people go.</summary>
    public TextWriter Words => Json ? Error : Output;

    /// <summary>Whether a person is watching standard output.</summary>
    public bool IsTerminal => !Json
        && Output == Console.Out
        && !Console.IsOutputRedirected
        && Environment.GetEnvironmentVariable("TERM") != "dumb";

    public T? Get<T>(Option<T> option) => Arguments.GetValue(option);

    public T? Get<T>(Argument<T> argument) => Arguments.GetValue(argument);

    /// <summary>Reads the mesh file named on the command line, and prints its warnings.</summary>
    public MeshDocument LoadMesh(string? path = null)
    {
        MeshDocument mesh;
        using (var progress = new ProgressLine(this, "Solving an explicit MPC:"))
        {
            DesignProgress.Current = new RegionCount(progress, Stop);
            mesh = MeshReader.Load(path ?? Get(CommonOptions.Mesh)!);
            DesignProgress.Current = null;
        }

        Warn(mesh.Warnings);
        return mesh;
    }

    public void Warn(params IEnumerable<string> warnings)
    {
        foreach (var warning in warnings)
        {
            Error.WriteLine($"warning: {warning}");
        }
    }

    public void WriteJson(JsonNode result) => Output.WriteLine(result.ToJsonString(RunResults.JsonFormat));

    /// <summary>Prints a plain table of text for people.</summary>
    public void WriteTable(IReadOnlyList<string> headings, IEnumerable<IReadOnlyList<string>> rows)
    {
        IReadOnlyList<string>[] lines = [headings, .. rows];
        var widths = headings.Select((_, column) => lines.Max(line => line[column].Length)).ToArray();
        foreach (var line in lines)
        {
            Words.WriteLine(string.Join("  ", line.Select((cell, column) => cell.PadRight(widths[column]))).TrimEnd());
        }
    }

    /// <summary>A console for Spectre's live displays on standard output.</summary>
    public IAnsiConsole Terminal() =>
        AnsiConsole.Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(Output) });

    private sealed class RegionCount(ProgressLine line, CancellationToken stop) : IProgress<int>
    {
        public void Report(int value)
        {
            stop.ThrowIfCancellationRequested();
            line.Report($"{value} regions");
        }
    }
}
