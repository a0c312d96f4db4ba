using System.Text.Json.Nodes;
using ControlMesh.Actors.Faults;
using ControlMesh.MeshFile;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Workbench.Chaos;

/// <summary>
/// One fault of a campaign. It is run by reading its entry, so a saved campaign is the very same one.
/// </summary>
/// <param name="Type">Its type.</param>
/// <param name="First">The sample at which it begins.</param>
/// <param name="Length">For how many samples it lasts.</param>
/// <param name="Keys">Its own keys. They are never changed.</param>
internal sealed record DrawnFault(
    string Type, long First, long Length, IReadOnlyList<KeyValuePair<string, JsonNode>> Keys)
{
    public long End => First + Length;

    public JsonObject ToEntry(LoopDesign loop) => new(Keys
        .Select(key => KeyValuePair.Create(key.Key, (JsonNode?)key.Value.DeepClone()))
        .Prepend(new("type", Type))
        .Prepend(new("for", Durations.Format(loop.TimeOf(Length))))
        .Prepend(new("at", Durations.Format(loop.TimeOf(First)))));

    /// <exception cref="Plants.SetupException">The loop does not accept it.</exception>
    public FaultDefinition Read(LoopDesign loop) =>
        FaultDefinition.Read(YamlSettings.Parse(YamlWriter.Line(ToEntry(loop)), "fault"), loop);
}
