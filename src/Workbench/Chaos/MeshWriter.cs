using System.Text.Json.Nodes;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace ControlMesh.Workbench.Chaos;

/// <summary>Writes a mesh, or a part of one, as people write YAML: whatever is short goes on one line.</summary>
internal static class MeshWriter
{
    private const int LongestLine = 150;

    public static string ToYaml(JsonObject root)
    {
        using var text = new StringWriter { NewLine = "\n" };
        var yaml = new Emitter(text, EmitterSettings.Default.WithNewLine("\n").WithIndentedSequences());
        yaml.Emit(new StreamStart());
        yaml.Emit(new DocumentStart());
        Emit(yaml, root, isBlock: true);
        yaml.Emit(new DocumentEnd(isImplicit: true));
        yaml.Emit(new StreamEnd());
        return text.ToString();
    }

    private static void Emit(Emitter yaml, JsonNode? node, bool isBlock = false)
    {
        switch (node)
        {
            case JsonObject map:
                isBlock |= map.ToJsonString().Length > LongestLine;
                yaml.Emit(new MappingStart(default, default, true, isBlock ? MappingStyle.Block : MappingStyle.Flow));
                foreach (var (key, value) in map)
                {
                    yaml.Emit(new Scalar(key));
                    Emit(yaml, value);
                }

                yaml.Emit(new MappingEnd());
                break;
            case JsonArray list:
                yaml.Emit(new SequenceStart(
                    default, default, true, list.Any(item => item is JsonObject) ? SequenceStyle.Block : SequenceStyle.Flow));
                list.ToList().ForEach(item => Emit(yaml, item));
                yaml.Emit(new SequenceEnd());
                break;
            default:
                // Unquoted, these words would be read as no value at all.
                var text = node?.ToString();
                yaml.Emit(new Scalar(
                    default, default, text ?? "null", text is "" or "~" or "null" ? ScalarStyle.DoubleQuoted : ScalarStyle.Any, true, true));
                break;
        }
    }
}
