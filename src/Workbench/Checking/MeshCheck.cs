using System.Text.Json.Nodes;
using ControlMesh.MeshFile;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Design;
using ControlMesh.Workbench.Reports;

namespace ControlMesh.Workbench.Checking;

/// <summary>What <c>check</c> found in a mesh that is valid.</summary>
/// <param name="Mesh">The mesh.</param>
/// <param name="Loops">Each loop once, with the number of its copies.</param>
/// <param name="Warnings">What was found beyond the warnings of loading.</param>
internal sealed record MeshCheck(
    MeshDocument Mesh, IReadOnlyList<(LoopDesign Design, int Copies)> Loops, IReadOnlyList<string> Warnings)
{
    public static IReadOnlyList<string> Headings { get; } = ["loop", "copies", "period", "plant", "ladder"];

    public string Verdict => (Mesh.Warnings.Count + Warnings.Count) switch
    {
        0 => $"{Mesh.Path} is valid.",
        1 => $"{Mesh.Path} is valid, with 1 warning.",
        var count => $"{Mesh.Path} is valid, with {count} warnings.",
    };

    public static MeshCheck Run(MeshDocument mesh, IProgress<double>? progress = null, CancellationToken stop = default)
    {
        var loops = mesh.Loops.GroupBy(loop => loop.Design.BaseName)
            .Select(copies => (copies.First().Design, Copies: copies.Count()))
            .ToList();
        var warnings = new List<string>();
        foreach (var (done, loop) in loops.Index())
        {
            stop.ThrowIfCancellationRequested();
            progress?.Report((double)done / loops.Count);
            warnings.AddRange(LoopWarnings.Of(loop.Design, mesh.Warnings));
        }

        return new MeshCheck(mesh, loops, warnings);
    }

    public IEnumerable<string[]> Rows() => Loops.Select(loop => new[]
    {
        loop.Design.BaseName,
        $"{loop.Copies}",
        Durations.Format(loop.Design.Period),
        PlantOf(loop.Design),
        string.Join(" → ", loop.Design.Rungs.Select(rung => rung.Name)),
    });

    /// <param name="points">What <see cref="ConnectionCheck"/> read, if it ran.</param>
    public JsonObject ToJson(IEnumerable<CheckedPoint> points) => new()
    {
        ["version"] = 1,
        ["loops"] = new JsonArray([.. Loops.Select(loop => new JsonObject
        {
            ["name"] = loop.Design.BaseName,
            ["copies"] = loop.Copies,
            ["period"] = loop.Design.Period.TotalSeconds,
            ["plant"] = PlantOf(loop.Design),
            ["controllers"] = ReportFiles.JsonList(loop.Design.Rungs.Select(rung => rung.Name)),
        })]),
        ["warnings"] = ReportFiles.JsonList([.. Mesh.Warnings, .. Warnings]),
        ["points"] = ConnectionCheck.ToJson(points),
    };

    private static string PlantOf(LoopDesign loop) => loop.Rig?.Description ?? "simulated";
}
