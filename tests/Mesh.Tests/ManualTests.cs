using System.Text.RegularExpressions;
using ControlMesh.MeshFile;

namespace ControlMesh.Mesh.Tests;

/// <summary>Keeps the README and docs/ true.</summary>
public partial class ManualTests
{
    private static readonly string[] PageNames =
        ["README.md", .. Directory.GetFiles(Repository.PathOf("docs"), "*.md").Select(path => $"docs/{Path.GetFileName(path)}")];

    public static TheoryData<string> Pages => [.. PageNames];

    internal static IEnumerable<(string Page, string Text)> WholeMeshes => PageNames.SelectMany(
        page => WholeMesh().Matches(File.ReadAllText(Repository.PathOf(page))),
        (page, match) => (page, match.Groups[1].Value));

    [Theory]
    [MemberData(nameof(Pages))]
    public void Links_lead_to_files_and_headings_that_exist(string page)
    {
        var path = Repository.PathOf(page);
        foreach (var link in Link().Matches(File.ReadAllText(path)).Select(match => match.Groups))
        {
            var target = link[1].Length == 0 ? path : Path.Combine(Path.GetDirectoryName(path)!, link[1].Value);
            Assert.True(Path.Exists(target), $"{page} links to {link[1]}.");
            if (link[2].Success)
            {
                var anchors = File.ReadLines(target).Where(line => line.StartsWith('#'))
                    .Select(line => string.Concat(line.TrimStart('#', ' ').ToLowerInvariant().Replace(' ', '-').Where(c => char.IsLetterOrDigit(c) || c == '-')));
                Assert.True(anchors.Contains(link[2].Value), $"{page} links to {link[1]}#{link[2]}.");
            }
        }
    }

    [Fact]
    public void Every_whole_mesh_file_in_the_manual_loads()
    {
        var meshes = WholeMeshes
            .Where(mesh => !mesh.Text.Contains("file:", StringComparison.Ordinal))
            .ToList();

        Assert.True(meshes.Count >= 6);
        Assert.All(meshes, mesh => Assert.NotEmpty(MeshReader.Parse(mesh.Text, mesh.Page).Loops));
    }

    [GeneratedRegex(@"\]\((?!https?:)([^)#\s]*)(?:#([^)\s]+))?\)")]
    private static partial Regex Link();

    [GeneratedRegex(@"```yaml\n(version: 1\b(?:(?!```)[\s\S])*?\nloops:[\s\S]*?)```")]
    private static partial Regex WholeMesh();
}
