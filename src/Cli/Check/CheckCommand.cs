using System.CommandLine;
using System.Text.Json.Nodes;
using ControlMesh.Cli.Rigs;
using ControlMesh.Plants.Settings;
using ControlMesh.Workbench.Checking;

namespace ControlMesh.Cli.Check;

internal sealed class CheckCommand : ICliCommand
{
    public Command Define() => new("check", "Validate a mesh file, and warn of unstable tunings and unreachable set points.")
    {
        CommonOptions.Mesh, ConnectionCheck.Flag, CommonOptions.Json,
    };

    public async Task<int> RunAsync(Invocation call)
    {
        var mesh = call.LoadMesh();
        var groups = mesh.Loops.GroupBy(loop => loop.Design.BaseName).Select(copies => (copies.First().Design, Copies: copies.Count()))
            .ToList();
        List<string> warnings = [.. mesh.Warnings];
        using (var progress = new ProgressLine(call, "Checking"))
        {
            foreach (var (done, group) in groups.Index())
            {
                call.Stop.ThrowIfCancellationRequested();
                progress.Report((double)done / groups.Count);
                warnings.AddRange(LoopWarnings.Of(group.Design, mesh.Warnings));
            }
        }

        call.Warn(warnings.Skip(mesh.Warnings.Count));
        var points = call.Get(ConnectionCheck.Flag) ? await ConnectionCheck.ReadAsync(mesh.Loops).WaitAsync(call.Stop) : null;
        if (call.Json)
        {
            call.WriteJson(new JsonObject
            {
                ["version"] = 1,
                ["loops"] = new JsonArray([.. groups.Select(group => new JsonObject
                {
                    ["name"] = group.Design.BaseName,
                    ["copies"] = group.Copies,
                    ["period"] = group.Design.Period.TotalSeconds,
                    ["plant"] = group.Design.Rig?.Description ?? "simulated",
                    ["controllers"] = new JsonArray([.. group.Design.Rungs.Select(rung => JsonValue.Create(rung.Name))]),
                })]),
                ["warnings"] = new JsonArray([.. warnings.Select(warning => JsonValue.Create(warning))]),
                ["points"] = ConnectionCheck.ToJson(points ?? []),
            });
        }
        else
        {
            call.WriteTable(["loop", "copies", "period", "plant", "ladder"], groups.Select(group => (string[])
            [
                group.Design.BaseName, $"{group.Copies}", Durations.Format(group.Design.Period), group.Design.Rig?.Description ?? "simulated",
                string.Join(" → ", group.Design.Rungs.Select(rung => rung.Name)),
            ]));
            call.Words.WriteLine(
                $"{mesh.Path} is valid{(warnings.Count == 0 ? "" : warnings.Count == 1 ? ", with 1 warning" : $", with {warnings.Count} warnings")}.");
        }

        return points is null ? ExitCode.Done : ConnectionCheck.Report(points, call);
    }
}
