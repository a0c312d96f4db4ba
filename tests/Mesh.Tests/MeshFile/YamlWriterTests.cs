using System.Text.Json.Nodes;
using ControlMesh.MeshFile;

namespace ControlMesh.Mesh.Tests.MeshFile;

public class YamlWriterTests
{
    /// <summary>What means something to YAML, and what is hard to see.</summary>
    private static readonly string[] Pieces =
    [
        "a", "level", "0", "7", "1,5", "null", "~", "true", "---", "...", ": ", " #", "- ", "? ", "°C", "温", "🔥",
        .. " \t\n\r\0\e\u007F\u0085\u00A0\u2028\uFEFF'\"\\:,#&*!|>%@`?-[]{}=".Select(c => $"{c}"),
        new string('x', 140),
    ];

    [Fact]
    public void Any_text_in_any_place_is_read_back_unchanged_from_every_layout()
    {
        var random = new Random(1);
        for (var i = 0; i < 1000; i++)
        {
            var written = RandomMap(random, depth: 3);
            var line = YamlWriter.Line(written);
            Assert.DoesNotContain('\n', line);
            foreach (var yaml in new[] { line, YamlWriter.Mesh(written), YamlWriter.Block(written) })
            {
                var read = YamlSettings.Parse(YamlWriter.Comment(RandomText(random)) + yaml, yaml).ToJson()!;
                Assert.True(written.ToJsonString() == read.ToJsonString(), $"{yaml}\nwas read as\n{read}");
            }
        }
    }

    [Fact]
    public void Short_parts_go_on_one_line_and_plain_text_is_not_quoted()
    {
        var mesh = JsonNode.Parse("""{"seed": 1, "loops": [{"name": "a b", "set": {"y": [0.5, "2s"]}}]}""")!.AsObject();
        var model = JsonNode.Parse("""{"outputs": {"y": {"u": {"gain": 2, "integrating": true}}}}""")!.AsObject();

        Assert.Equal("seed: 1\nloops:\n  - {name: a b, set: {y: [0.5, 2s]}}\n", YamlWriter.Mesh(mesh));
        Assert.Equal("outputs:\n  y:\n    u: {gain: 2, integrating: true}\n", YamlWriter.Block(model));
        Assert.Equal("{outputs: {y: {u: {gain: 2, integrating: true}}}}", YamlWriter.Line(model));
    }

    /// <summary>A key that starts with a digit has a value, or the reader would take it for a decimal comma.</summary>
    private static JsonObject RandomMap(Random random, int depth) => new(Enumerable.Range(0, random.Next(4))
        .Select(_ => KeyValuePair.Create(RandomText(random), RandomNode(random, depth - 1)))
        .Where(entry => entry is not { Key: [>= '0' and <= '9', ..], Value: null })
        .DistinctBy(entry => entry.Key));

    private static JsonNode? RandomNode(Random random, int depth) => random.Next(depth > 0 ? 7 : 4) switch
    {
        0 => null,
        < 4 => RandomText(random),
        4 => new JsonArray([.. Enumerable.Range(0, random.Next(4)).Select(_ => RandomNode(random, depth - 1))]),
        _ => RandomMap(random, depth),
    };

    private static string RandomText(Random random) => string.Concat(random.GetItems(Pieces, random.Next(4)));
}
