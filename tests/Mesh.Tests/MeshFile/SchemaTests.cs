using System.Globalization;
using System.Text.Json.Nodes;
using ControlMesh.Actors.Faults;
using ControlMesh.MeshFile;
using ControlMesh.MeshFile.Schemas;
using ControlMesh.Plants.Settings;
using ControlMesh.Workbench.Chaos;
using NJsonSchema;
using YamlDotNet.Core;
using YamlDotNet.RepresentationModel;

namespace ControlMesh.Mesh.Tests.MeshFile;

public class SchemaTests
{
    private static readonly string EveryReader = Repository.PathOf("tests/Mesh.Tests/MeshFile/every-reader.yaml");

    private static readonly JsonObject Schema = MeshSchema.Build();

    private static readonly Task<JsonSchema> Validator = JsonSchema.FromJsonAsync(Schema.ToJsonString());

    private static IEnumerable<string> MeshFiles => Directory
        .GetFiles(Repository.PathOf("examples"), "*.yaml", SearchOption.AllDirectories)
        .Where(path => File.ReadLines(path).Any(line => line.StartsWith("loops:", StringComparison.Ordinal)))
        .Append(EveryReader);

    /// <summary>
    /// A reader asks for all of its keys, given or not, so files that reach every reader show every key.
    /// </summary>
    [Fact]
    public void The_schema_has_exactly_the_keys_that_the_readers_ask_for()
    {
        var asked = new HashSet<string>();
        foreach (var root in MeshFiles.Select(YamlSettings.Load).Append(YamlSettings.Parse(EveryFault(), "faults")))
        {
            MeshReader.Read(root, null);
            asked.UnionWith(AskedKeys(root, [Schema]));
        }

        var offered = OfferedKeys(Schema).ToHashSet();
        var lacking = asked.Except(offered).ToList();
        var unread = offered.Except(asked).ToList();

        Assert.True(lacking.Count == 0, $"The schema lacks keys that readers ask for:\n{string.Join('\n', lacking)}");
        Assert.True(
            unread.Count == 0, $"No reader of the examples or of {EveryReader} asks for:\n{string.Join('\n', unread)}");
    }

    [Fact]
    public async Task The_examples_and_the_manuals_mesh_files_are_valid()
    {
        var validator = await Validator;
        var meshes = MeshFiles.Select(path => (Name: path, Text: File.ReadAllText(path)))
            .Concat(ManualTests.WholeMeshes)
            .ToList();

        Assert.True(meshes.Count > 15);
        Assert.Empty(meshes.SelectMany(
            mesh => validator.Validate(AsEditorsRead(mesh.Item2).ToJsonString()),
            (mesh, error) => $"{mesh.Item1}: {error}"));
    }

    [Fact]
    public async Task A_misspelt_key_is_rejected_wherever_it_stands()
    {
        var validator = await Validator;
        var mesh = AsEditorsRead(File.ReadAllText(EveryReader));
        var maps = MapsWithFixedKeys(mesh, [Schema]).ToList();

        Assert.True(maps.Count > 30);
        foreach (var map in maps)
        {
            var (key, value) = map.First();
            map[$"{key}x"] = value!.DeepClone();
            Assert.True(validator.Validate(mesh.ToJsonString()).Count > 0, $"{map.GetPath()} accepts '{key}x'.");
            map.Remove($"{key}x");
        }
    }

    [Theory]
    [InlineData("{type: linear-mpc, horizon: 20}", true)]
    [InlineData("{type: linear-mpc, horizon: 0}", false)]
    [InlineData("{type: linear-mpc, track: {level: -1}}", false)]
    [InlineData("{type: linear-mpc, solver: simplex}", false)]
    [InlineData("{type: linear-mpc, mismatch: off}", true)]
    [InlineData("{type: linear-mpc, mismatch: on}", false)]
    [InlineData("{type: pid, pairs: [{output: level, input: pump, ti: 5s}]}", true)]
    [InlineData("{type: pid, pairs: [{output: level, input: pump, ti: 5}]}", false)]
    [InlineData("{type: pid, pairs: [{output: level}]}", false)]
    [InlineData("{type: pi}", false)]
    [InlineData("{horizon: 20}", false)]
    public async Task Values_are_held_to_their_keys_limits_and_choices(string rung, bool isValid)
    {
        var mesh = AsEditorsRead(
            $"version: 1\nloops: [{{name: a, period: 1s, model: two-tank, controllers: [{rung}]}}]");

        Assert.Equal(isValid, (await Validator).Validate(mesh.ToJsonString()).Count == 0);
    }

    private static string EveryFault()
    {
        var mesh = new StringWriter();
        mesh.WriteLine(
            "version: 1\nloops: [{name: a, period: 100ms, model: air-heater, controllers: [{type: linear-mpc}]}]");
        mesh.WriteLine("faults:");
        var loop = MeshReader.Parse(mesh.ToString()).Loops[0].Design;
        var generator = new FaultGenerator(loop, new Random(1));
        foreach (var type in FaultCatalog.Types.Keys)
        {
            mesh.WriteLine($"  - {generator.Schedule(type, [], 100)[0].ToEntry(loop).ToJsonString()}");
        }

        return mesh.ToString();
    }

    /// <summary>The places in the schema of the keys that were asked for, here and below.</summary>
    private static IEnumerable<string> AskedKeys(Setting setting, IEnumerable<JsonNode> nodes)
    {
        var choices = nodes.SelectMany(Choices).ToList();
        if (setting.IsList)
        {
            return setting.Items.SelectMany(item => AskedKeys(item, Below(choices, "items")));
        }

        if (!setting.IsMap)
        {
            return [];
        }

        var maps = Below(choices, "properties").ToList();
        return setting.KnownKeys
            .SelectMany(key => Below(maps, key).Select(node => node.GetPath()).DefaultIfEmpty($"{setting.Path}.{key}"))
            .Concat(setting.Entries.SelectMany(entry => AskedKeys(entry, ValuesUnder(choices, entry.Key))));
    }

    private static IEnumerable<JsonObject> MapsWithFixedKeys(JsonNode? value, IEnumerable<JsonNode> nodes)
    {
        var choices = nodes.SelectMany(Choices).ToList();
        if (value is JsonArray list)
        {
            return list.SelectMany(item => MapsWithFixedKeys(item, Below(choices, "items")));
        }

        if (value is not JsonObject map)
        {
            return [];
        }

        var below = map.SelectMany(entry => MapsWithFixedKeys(entry.Value, ValuesUnder(choices, entry.Key)));
        return Below(choices, "properties").Any() ? below.Prepend(map) : below;
    }

    private static IEnumerable<string> OfferedKeys(JsonNode? node) => node switch
    {
        JsonObject map => (map["properties"]?.AsObject().Select(key => key.Value!.GetPath()) ?? [])
            .Concat(map.SelectMany(entry => OfferedKeys(entry.Value))),
        JsonArray list => list.SelectMany(OfferedKeys),
        _ => [],
    };

    private static IEnumerable<JsonNode> Choices(JsonNode node)
    {
        if (node["$ref"] is { } name)
        {
            return Choices(Schema["definitions"]![name.ToString().Split('/')[^1]]!);
        }

        return node["anyOf"]?.AsArray().SelectMany(choice => Choices(choice!)) ?? [node];
    }

    private static IEnumerable<JsonNode> ValuesUnder(List<JsonNode> choices, string key) =>
        Below(Below(choices, "properties"), key).Concat(Below(choices, "additionalProperties"));

    private static IEnumerable<JsonNode> Below(IEnumerable<JsonNode> nodes, string key) =>
        nodes.Select(node => node[key]).OfType<JsonObject>();

    /// <summary>An editor gives a validator numbers and flags where the YAML does not quote them.</summary>
    private static JsonNode AsEditorsRead(string yaml)
    {
        var stream = new YamlStream();
        stream.Load(new StringReader(yaml));
        return Typed(stream.Documents[0].RootNode);

        static IEnumerable<KeyValuePair<string, JsonNode?>> Merged(YamlMappingNode map) => map
            .OrderBy(entry => $"{entry.Key}" == "<<")
            .SelectMany(entry => $"{entry.Key}" == "<<"
                ? Merged((YamlMappingNode)entry.Value)
                : [new($"{entry.Key}", Typed(entry.Value))]);

        static JsonNode Typed(YamlNode node) => node switch
        {
            YamlMappingNode map => new JsonObject(Merged(map).DistinctBy(entry => entry.Key)),
            YamlSequenceNode list => new JsonArray([.. list.Select(Typed)]),
            YamlScalarNode { Style: not ScalarStyle.Plain } => $"{node}",
            _ when bool.TryParse($"{node}", out var flag) => flag,
            _ when double.TryParse($"{node}", NumberStyles.Float, CultureInfo.InvariantCulture, out var number) =>
                number,
            _ => $"{node}",
        };
    }
}
