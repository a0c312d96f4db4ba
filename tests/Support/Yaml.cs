using ControlMesh.MeshFile;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Tests;

public static class Yaml
{
    public static Setting Parse(string text) => YamlSettings.Parse(text, "test.yaml", folder: "");
}
