using System.Text.Json.Nodes;
using ControlMesh.MeshFile;
using ControlMesh.Supervision.Design;
using ControlMesh.Workbench.Reports;

namespace ControlMesh.Workbench.Margins;

/// <summary>What <c>margins</c> found: the margins of every rung of some loops of a mesh.</summary>
internal sealed record MeshMargins(MeshDocument Mesh, IReadOnlyList<RungMargins> Rungs)
{
    /// <summary>What was found beyond the warnings of loading.</summary>
    public IEnumerable<string> Warnings => Rungs.Select(rung => rung.Warning).OfType<string>();

    /// <param name="mesh">The mesh.</param>
    /// <param name="loops">The loops to measure.</param>
    /// <param name="byExperiment">Whether a rung is run even where it has a linear closed loop.</param>
    /// <param name="progress">Told the share of the work that is done.</param>
    /// <param name="stop">Ends the work, with an exception.</param>
    public static MeshMargins Measure(
        MeshDocument mesh,
        IReadOnlyList<LoopDesign> loops,
        bool byExperiment,
        IProgress<double>? progress = null,
        CancellationToken stop = default)
    {
        var count = loops.Sum(loop => loop.Rungs.Count);
        var measured = new List<RungMargins>();
        foreach (var loop in loops)
        {
            var analysis = new LoopAnalysis(loop);
            foreach (var rung in loop.Rungs)
            {
                stop.ThrowIfCancellationRequested();
                progress?.Report((double)measured.Count / count);
                measured.Add(RungMargins.Measure(analysis, rung, byExperiment, stop));
            }
        }

        return new MeshMargins(mesh, measured);
    }

    public JsonObject ToJson() => new()
    {
        ["version"] = 1,
        ["loops"] = new JsonArray([.. Rungs.GroupBy(rung => rung.Loop).Select(rungs => new JsonObject
        {
            ["name"] = rungs.Key.Design.BaseName,
            ["plant"] = rungs.Key.PlantName,
            ["controllers"] = new JsonArray([.. rungs.Select(rung => rung.ToJson())]),
        })]),
        ["warnings"] = ReportFiles.JsonList([.. Mesh.Warnings, .. Warnings]),
    };

    public HtmlPage Page() => MarginsReport.Write(Mesh.Path ?? "the mesh", Rungs);

    /// <returns>The report's path.</returns>
    public string Save(string folder) => ReportFiles.Save(folder, "margins", ToJson(), Page);
}
