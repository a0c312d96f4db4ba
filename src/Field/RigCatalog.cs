using ControlMesh.Field.Modbus;
using ControlMesh.Field.Mqtt;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Field;

/// <summary>The drivers for real rigs.</summary>
internal static class RigCatalog
{
    /// <summary>The reader of a plant block, by its type.</summary>
    public static IReadOnlyDictionary<string, Func<Setting, ProcessSetup, RigDefinition>> Types { get; } =
        new Dictionary<string, Func<Setting, ProcessSetup, RigDefinition>>
        {
            ["modbus"] = (plant, process) => new ModbusRigDefinition(plant, process),
            ["mqtt"] = (plant, process) => new MqttRigDefinition(plant, process),
        };
}
