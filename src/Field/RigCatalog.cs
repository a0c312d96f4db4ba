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

    /// <summary>The keys that the drivers read from a plant block.</summary>
    public static KeyBlock[] Blocks =>
    [
        NetworkAddress.Keys,
        PointMapReader.PlantKeys,
        FieldRigDefinition.SharedKeys,
        ModbusRigDefinition.Keys,
        MqttRigDefinition.Keys,
        MqttSecurity.Keys,
    ];

    /// <summary>A point of any driver: an MQTT topic alone, or a map.</summary>
    public static Shape PointShape => Shape.Named(
        "point", () => Shape.Either(Shape.Text, Shape.Map(ModbusPoint.Keys, MqttPoint.Keys, PointMapReader.PointKeys)));
}
