using System.Diagnostics;
using System.Globalization;
using System.Text.Json.Nodes;
using ControlMesh.Plants.Settings;

namespace ControlMesh.MeshFile.Schemas;

/// <summary>
/// The mesh file as a JSON Schema, for completion in editors, made from the keys that the readers declare. It knows
/// each key's kind and limits; only <c>check</c> knows the rules between keys.
/// </summary>
internal sealed class MeshSchema
{
    public const string FileName = "mesh.schema.json";

    private const string DurationPattern = "^[-+]?[0-9.eE+-]+ *(ms|s|min|h|d)$";

    private readonly JsonObject _definitions = [];

    private MeshSchema()
    {
    }

    public static JsonObject Build()
    {
        var builder = new MeshSchema();
        var schema = builder.Describe(MeshReader.Shape);
        schema.Insert(0, "$schema", "http://json-schema.org/draft-07/schema#");
        schema.Insert(1, "title", "ControlMesh mesh file");
        schema["definitions"] = builder._definitions;
        return schema;
    }

    private JsonObject Describe(Shape shape) => shape switch
    {
        TextShape => new() { ["type"] = "string" },
        DurationShape => AnyOf(
            [new() { ["type"] = "string", ["pattern"] = DurationPattern }, new() { ["enum"] = new JsonArray(0) }]),
        NumberShape number => DescribeNumber(number),
        WordShape words => new() { ["enum"] = new JsonArray([.. words.Choices.SelectMany(Spellings)]) },
        EitherShape either => AnyOf(either.Choices.Select(Describe)),
        ListShape list => DescribeList(list),
        ByNameShape map => new() { ["type"] = "object", ["additionalProperties"] = Describe(map.Value) },
        MapShape map => DescribeMap(map),
        NamedShape named => Refer(named),
        _ => throw new UnreachableException($"The schema cannot describe {shape}."),
    };

    private static JsonObject DescribeNumber(NumberShape number)
    {
        var schema = new JsonObject { ["type"] = number.IsWhole ? "integer" : "number" };
        if (double.IsFinite(number.Least))
        {
            schema[number.ExcludesLeast ? "exclusiveMinimum" : "minimum"] = number.Least;
        }

        if (double.IsFinite(number.Most))
        {
            schema["maximum"] = number.Most;
        }

        return schema;
    }

    private JsonObject DescribeList(ListShape list)
    {
        var schema = new JsonObject { ["type"] = "array", ["items"] = Describe(list.Item) };
        if (list.Length is { } length)
        {
            schema["minItems"] = length;
            schema["maxItems"] = length;
        }

        return schema;
    }

    /// <summary>Where several types have a key of the same name, it may hold what any of them accepts.</summary>
    private JsonObject DescribeMap(MapShape map)
    {
        List<Key> keys = [.. map.Blocks.SelectMany(block => block.All)];
        var properties = new JsonObject();
        foreach (var namesakes in keys.GroupBy(key => key.Name))
        {
            var property = AnyOf(namesakes.Select(key => Describe(key.Shape)));
            property["description"] = string.Join(" Or: ", namesakes.Select(key => key.Help).Distinct());
            properties[namesakes.Key] = property;
        }

        var schema = new JsonObject
        {
            ["type"] = "object",
            ["properties"] = properties,
            ["additionalProperties"] = false,
        };
        if (keys.FindAll(key => key.IsRequired) is { Count: > 0 } required)
        {
            schema["required"] = new JsonArray([.. required.Select(key => JsonValue.Create(key.Name))]);
        }

        return schema;
    }

    private JsonObject Refer(NamedShape named)
    {
        // The name is taken first, because the shape may contain itself.
        if (_definitions.TryAdd(named.Name, null))
        {
            _definitions[named.Name] = Describe(named.Describe());
        }

        return new JsonObject { ["$ref"] = $"#/definitions/{named.Name}" };
    }

    private static JsonObject AnyOf(IEnumerable<JsonObject> choices)
    {
        List<JsonObject> distinct = [.. choices.DistinctBy(choice => choice.ToJsonString())];
        return distinct is [var only] ? only : new JsonObject { ["anyOf"] = new JsonArray([.. distinct]) };
    }

    /// <summary>Editors read YAML 1.2, in which true and 16 are not text, and on and off are.</summary>
    private static JsonNode[] Spellings(string word)
    {
        if (bool.TryParse(word, out var flag))
        {
            return [flag];
        }

        return int.TryParse(word, CultureInfo.InvariantCulture, out var number) ? [number, word] : [word];
    }
}
