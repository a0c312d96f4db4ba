using System.Text.Json.Nodes;

namespace ControlMesh.MeshFile.Schemas;

/// <summary>The pieces that a JSON Schema is put together from.</summary>
internal static class Schema
{
    public static JsonObject Number => new() { ["type"] = "number" };

    public static JsonObject Count => new() { ["type"] = "integer", ["minimum"] = 0 };

    public static JsonObject Text => new() { ["type"] = "string" };

    /// <summary>Editors read YAML 1.2, in which on and off are words.</summary>
    public static JsonObject Flag => new() { ["enum"] = new JsonArray(true, false, "on", "off", "yes", "no") };

    public static JsonObject Duration => Either(new JsonObject { ["type"] = "string", ["pattern"] = @"^[-+]?[0-9.eE+-]+ *(ms|s|min|h|d)$" }, new JsonObject { ["const"] = 0 });

    public static JsonObject Interval => new() { ["type"] = "array", ["items"] = Either(Number, Words([".inf", "-.inf"])), ["minItems"] = 2, ["maxItems"] = 2 };

    /// <summary>One number for all signals, or a map by name.</summary>
    public static JsonObject PerSignal => Either(Number, ByName(Number));

    public static JsonObject Anything => [];

    public static JsonObject Words(params IEnumerable<string> words) => new() { ["enum"] = new JsonArray([.. words.Select(word => JsonValue.Create(word))]) };

    public static JsonObject Either(params JsonNode[] choices) => new() { ["anyOf"] = new JsonArray(choices) };

    public static JsonObject ListOf(JsonObject items) => new() { ["type"] = "array", ["items"] = items };

    public static JsonObject ByName(JsonObject values) => new() { ["type"] = "object", ["additionalProperties"] = values };

    public static JsonObject Defined(string name) => new() { ["$ref"] = $"#/definitions/{name}" };

    /// <summary>A map with these keys and no others.</summary>
    public static JsonObject Map(string[] required, params IEnumerable<(string Key, JsonObject Value, string Help)> keys)
    {
        var properties = new JsonObject();
        foreach (var (key, value, help) in keys)
        {
            value["description"] = help;
            properties[key] = value;
        }

        var map = new JsonObject { ["type"] = "object", ["properties"] = properties, ["additionalProperties"] = false };
        if (required.Length > 0)
        {
            map["required"] = new JsonArray([.. required.Select(key => JsonValue.Create(key))]);
        }

        return map;
    }
}
