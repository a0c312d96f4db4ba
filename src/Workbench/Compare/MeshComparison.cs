using System.Text.Json.Nodes;
using ControlMesh.MeshFile;
using ControlMesh.Workbench.Reports;

namespace ControlMesh.Workbench.Compare;

/// <summary>
/// What <c>compare</c> found: the rungs of each loop, ranked by one of <see cref="Comparison.Measures"/>.
/// </summary>
internal sealed record MeshComparison(MeshDocument Mesh, string Measure, List<Comparison> Loops)
{
    public static MeshComparison Run(
        MeshDocument mesh, string measure, IProgress<double>? progress = null, CancellationToken stop = default) =>
        new(mesh, measure, Comparison.Of(mesh, measure, progress, stop));

    public JsonObject ToJson() => new()
    {
        ["version"] = 1,
        ["ranked_by"] = Measure,
        ["loops"] = new JsonArray([.. Loops.Select(loop => loop.ToJson())]),
    };

    public HtmlPage Page() => ComparisonReport.Page(Path.GetFileName(Mesh.Path ?? "the mesh"), Measure, Loops);

    /// <returns>The report's path.</returns>
    public string Save(string folder) => ReportFiles.Save(folder, "compare", ToJson(), Page);
}
