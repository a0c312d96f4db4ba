using System.CommandLine;
using ControlMesh.Workbench.Checking;

namespace ControlMesh.Cli.Check;

internal sealed class CheckCommand : ICliCommand
{
    private readonly Option<bool> _connect = new("--connect")
    {
        Description = "Also read each point of every real rig once.",
    };

    public Command Define() => new(
        "check", "Validate a mesh file, and warn of unstable tunings and unreachable set points.")
    {
        CommonOptions.Mesh, _connect, CommonOptions.Json,
    };

    public async Task<int> RunAsync(Invocation call)
    {
        var mesh = call.LoadMesh();
        var check = ProgressLine.Run(call, "Checking", progress => MeshCheck.Run(mesh, progress, call.Stop));
        call.Warn(check.Warnings);
        var points = call.Get(_connect) ? await ConnectionCheck.ReadAsync(mesh.Loops).WaitAsync(call.Stop) : null;
        if (call.Json)
        {
            call.WriteJson(check.ToJson(points ?? []));
        }
        else
        {
            call.WriteTable(MeshCheck.Headings, check.Rows());
            call.Words.WriteLine(check.Verdict);
        }

        return points is null ? ExitCode.Done : PrintPoints(call, points);
    }

    /// <returns>An <see cref="ExitCode"/>.</returns>
    private static int PrintPoints(Invocation call, IReadOnlyList<CheckedPoint> points)
    {
        if (points.Count == 0)
        {
            call.Warn("No loop has a real rig, so there is nothing to connect to.");
        }
        else if (!call.Json)
        {
            call.Words.WriteLine();
            call.WriteTable(ConnectionCheck.Headings, points.Select(ConnectionCheck.Row));
        }

        call.Warn(ConnectionCheck.Hints(points));
        var problems = ConnectionCheck.Problems(points);
        foreach (var problem in problems)
        {
            call.Error.WriteLine($"error: {problem}");
        }

        return problems.Count == 0 ? ExitCode.Done : ExitCode.RunFailed;
    }
}
