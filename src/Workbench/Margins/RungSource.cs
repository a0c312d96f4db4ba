using System.Globalization;
using System.Text.Json.Nodes;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Workbench.Margins;

/// <summary>A rung as the text of a mesh file, to edit and to paste.</summary>
internal static class RungSource
{
    public static JsonObject Of(RungDefinition rung) => Typed(JsonNode.Parse(rung.Source), "")!.AsObject();

    /// <summary>The source keeps every value as text. Numbers and flags become such again.</summary>
    private static JsonNode? Typed(JsonNode? node, string key) => node switch
    {
        JsonObject map =>
            new JsonObject(map.Select(entry => KeyValuePair.Create(entry.Key, Typed(entry.Value, entry.Key)))),
        JsonArray list => new JsonArray([.. list.Select(item => Typed(item, key))]),
        _ when key == "name" => node?.DeepClone(),
        _ when double.TryParse(node?.ToString(), NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
            && double.IsFinite(number) => number,
        _ when bool.TryParse(node?.ToString(), out var flag) => flag,
        _ => node?.DeepClone(),
    };
}
