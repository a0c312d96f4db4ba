using System.Text.Json.Nodes;
using ControlMesh.MeshFile;
using ControlMesh.MeshFile.Schemas;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Mesh.Tests.Cli;

public class InitTests
{
    [Fact]
    public async Task The_starter_file_meets_its_own_expectations_and_is_never_overwritten()
    {
        using var folder = new ScratchFolder();
        var path = folder.PathOf("mesh.yaml");

        Assert.Equal(0, (await Meshes.Command("init", path, "--examples")).Status);
        Assert.Equal(new CommandOutput(0, "", ""), await Meshes.Command("simulate", path) with { Output = "" });
        Assert.Equal(File.ReadAllText(Repository.PathOf("examples/studies/furnace.yaml")), File.ReadAllText(folder.PathOf("examples/studies/furnace.yaml")));

        File.WriteAllText(path, "mine");
        Assert.Equal(2, (await Meshes.Command("init", path)).Status);
        Assert.Equal("mine", File.ReadAllText(path));
    }

    [Fact]
    public void The_schema_has_every_key_that_the_examples_could_have_used()
    {
        var schema = MeshSchema.Build();
        foreach (var path in Directory.GetFiles(Repository.PathOf("examples"), "*.yaml").Concat(Directory.GetFiles(Repository.PathOf("examples/studies"))))
        {
            var root = YamlSettings.Load(path);
            MeshReader.Read(root, null);
            Assert.Empty(MissingKeys(root, schema, schema));
        }
    }

    /// <summary>The keys that readers asked for, here and below, and that the schema would refuse.</summary>
    private static IEnumerable<string> MissingKeys(Setting setting, JsonNode node, JsonNode schema)
    {
        if (node["$ref"] is { } name)
        {
            return MissingKeys(setting, schema["definitions"]![((string)name!).Split('/')[^1]]!, schema);
        }

        if (node["anyOf"] is JsonArray choices)
        {
            return choices.SelectMany(choice => MissingKeys(setting, choice!, schema));
        }

        if (setting.IsList && node["items"] is { } items)
        {
            return setting.Items.SelectMany(item => MissingKeys(item, items, schema));
        }

        if (setting.IsMap && node["properties"] is JsonObject properties)
        {
            return setting.KnownKeys.Where(key => !properties.ContainsKey(key)).Select(key => $"{setting.Place}.{key}")
                .Concat(setting.Entries.Where(entry => properties.ContainsKey(entry.Key)).SelectMany(entry => MissingKeys(entry, properties[entry.Key]!, schema)));
        }

        return setting.IsMap && node["additionalProperties"] is JsonObject values ? setting.Entries.SelectMany(entry => MissingKeys(entry, values, schema)) : [];
    }
}
