using ControlMesh.Plants;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Field.Modbus;

/// <summary>Which functions write. Some devices know only one kind.</summary>
internal enum WriteFunction
{
    /// <summary>5 or 6 for one cell, 15 or 16 for several.</summary>
    Either,

    /// <summary>Only 5 and 6.</summary>
    One,

    /// <summary>Only 15 and 16.</summary>
    Many,
}

/// <summary>A plant block of type modbus.</summary>
internal sealed class ModbusRigDefinition : FieldRigDefinition
{
    public const int DefaultPort = 502;
    public const byte DefaultUnit = 1;

    public static readonly KeyBlock Keys = new();
    private static readonly Key<int> UnitKey = Keys.Count("unit", "Modbus: the unit id.", 0, byte.MaxValue);

    private static readonly Key<WriteFunction> WriteFunctionKey = Keys.Choice(
        "write-function",
        "Modbus: the function code for writes.",
        ("auto", WriteFunction.Either),
        ("6", WriteFunction.One),
        ("16", WriteFunction.Many));

    public ModbusRigDefinition(Setting plant, ProcessSetup process)
        : base(plant, process, ModbusPoint.Syntax)
    {
        Address = NetworkAddress.Read(plant, DefaultPort);
        Unit = (byte)(plant.Get(UnitKey) ?? DefaultUnit);
        var function = plant[WriteFunctionKey];
        Writes = plant.Get(WriteFunctionKey) ?? WriteFunction.Either;
        if (Writes == WriteFunction.One && Points.Written.Cast<ModbusPoint>().FirstOrDefault(point => point.Count > 1) is { } wide)
        {
            throw function!.Error(
                $"Function 6 writes one register, so the device would see half of a new value of {wide.Name}.", "Use 16, or a 16-bit format.");
        }

        Points.RefuseOverlaps<ModbusPoint>(
            (a, b) => a.Overlaps(b),
            (a, b) => a.Address == b.Address && a.Format == b.Format,
            "Give each point registers of its own. A 32-bit format takes two.");
    }

    public NetworkAddress Address { get; }

    public byte Unit { get; }

    public WriteFunction Writes { get; }

    public override string Description => $"Modbus device {Address} unit {Unit}";

    public override IReadOnlyList<string> WrittenPoints =>
    [
        .. from point in Points.Written.Cast<ModbusPoint>()
           from address in Enumerable.Range(point.Address, point.Count)
           select $"{point.Table.Describe(address, 1)} of {Address.Canonical} unit {Unit}",
    ];

    protected override IPointLink Connect(bool observeOnly) => new ModbusLink(this);
}
