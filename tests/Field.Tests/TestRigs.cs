using ControlMesh.Plants;
using ControlMesh.Plants.Models;

namespace ControlMesh.Field.Tests;

/// <summary>Plant blocks for a process with the output level, the inputs valve and pump, and the unmeasured disturbance feed.</summary>
internal static class TestRigs
{
    public const string Limits = "{valve: {limits: [0, 5]}, pump: {limits: [0, 5]}}";

    public static readonly TimeSpan Ample = TimeSpan.FromSeconds(20);

    public static FieldRigDefinition Read(string type, string keys, string signals = Limits)
    {
        var loop = Yaml.Parse($$"""
            period: 100ms
            model: {type: transfer-functions, inputs: [valve, pump], disturbances: [feed], outputs: {level: {
              valve: {gain: 1, lags: [5s]}, pump: {gain: 1, lags: [5s]}, feed: {gain: 1, lags: [5s]} } } }
            signals: {{signals}}
            plant: { {{keys}} }
            """);
        var plant = loop["plant"]!;
        var rig = RigCatalog.Types[type](plant, ProcessReader.Read(loop, ModelCatalog.Read));
        plant.RefuseUnknownKeys();
        return (FieldRigDefinition)rig;
    }

    public static async Task Eventually(Func<Task<bool>> condition)
    {
        var deadline = new Deadline(Ample);
        while (!await condition())
        {
            Assert.False(deadline.HasPassed, "The condition did not come true in time.");
            await Task.Delay(10);
        }
    }
}
