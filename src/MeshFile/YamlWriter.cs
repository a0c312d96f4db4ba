using System.Text.Json.Nodes;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace ControlMesh.MeshFile;

/// <summary>
/// Writes YAML as people write it, with whatever is short on one line. <see cref="YamlSettings"/> reads back the same
/// text for every key and value. To that reader 5 and "5" are the same, so text is not quoted for looking like a
/// number.
/// </summary>
internal static class YamlWriter
{
    /// <summary>The longest maps that go on one line, in characters of their JSON.</summary>
    private const int LongestMeshMap = 150, LongestModelMap = 109;

    /// <summary>A mesh file, with a line or more for each loop, rung and fault.</summary>
    public static string Mesh(JsonObject mesh) => Write(mesh, node => node != mesh && node switch
    {
        JsonArray list => !list.Any(item => item is JsonObject),
        _ => node.ToJsonString().Length <= LongestMeshMap,
    });

    /// <summary>A part of a mesh file, such as a model, with a line for each innermost map.</summary>
    public static string Block(JsonObject block) => Write(block, node => node != block && node switch
    {
        JsonObject map => !map.Any(entry => entry.Value is JsonObject) && map.ToJsonString().Length <= LongestModelMap,
        _ => true,
    });

    /// <summary>One line without its end, so that it can be pasted at any depth.</summary>
    public static string Line(JsonObject map) => Write(map, _ => true).TrimEnd('\n');

    /// <summary>One line of comment, whatever the text holds.</summary>
    public static string Comment(string text) =>
        $"# {string.Concat(text.ReplaceLineEndings(" ").Select(c => IsUnprintable(c) ? '?' : c))}\n";

    private static string Write(JsonObject root, Func<JsonNode, bool> fitsOneLine)
    {
        using var text = new StringWriter { NewLine = "\n" };
        var emitter = new Emitter(text, EmitterSettings.Default.WithNewLine("\n").WithIndentedSequences());
        emitter.Emit(new StreamStart());
        emitter.Emit(new DocumentStart());
        Emit(emitter, root, fitsOneLine);
        emitter.Emit(new DocumentEnd(isImplicit: true));
        emitter.Emit(new StreamEnd());
        return text.ToString();
    }

    private static void Emit(Emitter emitter, JsonNode? node, Func<JsonNode, bool> fitsOneLine)
    {
        switch (node)
        {
            case JsonObject map:
                var mapStyle = fitsOneLine(map) ? MappingStyle.Flow : MappingStyle.Block;
                emitter.Emit(new MappingStart(default, default, isImplicit: true, mapStyle));
                foreach (var (key, value) in map)
                {
                    emitter.Emit(KeyOf(key));
                    Emit(emitter, value, fitsOneLine);
                }

                emitter.Emit(new MappingEnd());
                break;
            case JsonArray list:
                var listStyle = fitsOneLine(list) ? SequenceStyle.Flow : SequenceStyle.Block;
                emitter.Emit(new SequenceStart(default, default, isImplicit: true, listStyle));
                foreach (var item in list)
                {
                    Emit(emitter, item, fitsOneLine);
                }

                emitter.Emit(new SequenceEnd());
                break;
            default:
                emitter.Emit(node is null ? new Scalar("null") : ValueOf(node.ToString()));
                break;
        }
    }

    /// <summary>The parser misreads some punctuation in a key that the emitter would leave bare.</summary>
    private static Scalar KeyOf(string text) =>
        text.All(c => char.IsLetterOrDigit(c) || c is '-' or '_')
            ? ValueOf(text)
            : Styled(text, ScalarStyle.DoubleQuoted);

    /// <summary>The emitter quotes what YAML's syntax needs, but for these cases.</summary>
    private static Scalar ValueOf(string text)
    {
        var readsAsNothing = text is "" or "~" or "null";

        // The parser may drop a colon that starts bare text.
        var startsWithColon = text.StartsWith(':');

        // Only double quotes keep a line break or a control character on one line.
        var needsEscapes = text.Any(IsUnprintable);
        var isQuoted = readsAsNothing || startsWithColon || needsEscapes;
        return Styled(text, isQuoted ? ScalarStyle.DoubleQuoted : ScalarStyle.Any);
    }

    private static Scalar Styled(string text, ScalarStyle style) =>
        new(default, default, text, style, isPlainImplicit: true, isQuotedImplicit: true);

    private static bool IsUnprintable(char c) =>
        char.IsControl(c) || c is '\u2028' or '\u2029' or '\uFEFF' or >= '\uFFFE';
}
