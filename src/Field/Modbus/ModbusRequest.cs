using System.Text.Json;

namespace ControlMesh.Field.Modbus;

/// <summary>Why a device refused a request. The numbers are the protocol's.</summary>
internal enum ModbusRefusal : byte
{
    None = 0,
    IllegalFunction = 1,
    IllegalDataAddress = 2,
    IllegalDataValue = 3,
    ServerDeviceFailure = 4,
    Acknowledge = 5,
    ServerDeviceBusy = 6,
    NegativeAcknowledge = 7,
    MemoryParityError = 8,
    GatewayPathUnavailable = 10,
    GatewayTargetFailedToRespond = 11,
}

/// <summary>
/// How a request ended: with the cells that it read, or with a problem that completes the sentence "The device …".
/// </summary>
internal readonly record struct ModbusReply(
    ushort[]? Cells, string? Problem = null, ModbusRefusal Refusal = ModbusRefusal.None)
{
    /// <summary>
    /// When the request was sent, on the monotonic clock, or 0 if it got no answer. The cells are no older.
    /// </summary>
    public long AskedAt { get; init; }

    /// <summary>Whether the request was never sent, because earlier ones took all its time or went unanswered.</summary>
    public bool WasShutOut { get; init; }

    public static ModbusReply Failed(string problem) => new(null, problem);
}

/// <summary>A read or write of neighbouring cells, which knows what its reply must look like.</summary>
internal sealed class ModbusRequest
{
    public const ushort CoilOn = 0xFF00;

    /// <summary>A write's reply repeats its function, its address, and its value or count.</summary>
    public const int EchoLength = 5;

    private readonly ModbusTable _table;
    private readonly int _address;
    private readonly int _count;

    private ModbusRequest(ModbusTable table, int address, int count, byte function, byte[] data)
    {
        _table = table;
        _address = address;
        _count = count;
        Pdu = [function, .. ModbusFrame.Field(address), .. data];
    }

    public byte[] Pdu { get; }

    public bool IsWrite => Pdu[0] != _table.ReadFunction;

    private string Action => $"{(IsWrite ? "write" : "read")} {_table.Describe(_address, _count)}";

    public static ModbusRequest Read(ModbusTable table, int address, int count) =>
        new(table, address, count, table.ReadFunction, ModbusFrame.Field(count));

    public static ModbusRequest WriteOne(ModbusTable table, int address, ushort cell) =>
        new(table, address, 1, table.WriteOneFunction, ModbusFrame.Field(table.IsBits && cell != 0 ? CoilOn : cell));

    public static ModbusRequest WriteMany(ModbusTable table, int address, ReadOnlySpan<ushort> cells)
    {
        byte[] data = [.. ModbusFrame.Field(cells.Length), (byte)table.BytesFor(cells.Length), .. table.Pack(cells)];
        return new(table, address, cells.Length, table.WriteManyFunction, data);
    }

    /// <summary>Checks the frame that came back with this request's transaction id.</summary>
    public ModbusReply Interpret(ModbusFrame reply, byte unit)
    {
        ReadOnlySpan<byte> pdu = reply.Pdu;
        if (reply.Unit != unit)
        {
            return ModbusReply.Failed($"answered as unit {reply.Unit}.");
        }

        if (pdu.Length == 2 && pdu[0] == (Pdu[0] | ModbusFrame.ExceptionFlag))
        {
            var refusal = (ModbusRefusal)pdu[1];
            return new ModbusReply(null, $"refused to {Action}: {Explain(refusal)}", refusal);
        }

        var bytes = _table.BytesFor(_count);
        var matches = IsWrite
            ? pdu.SequenceEqual(Pdu.AsSpan(0, EchoLength))
            : pdu.Length == bytes + 2 && pdu[0] == Pdu[0] && pdu[1] == bytes;
        return matches
            ? new ModbusReply(IsWrite ? [] : _table.Unpack(pdu[2..], _count))
            : ModbusReply.Failed($"sent a reply that does not match the request to {Action}.");
    }

    /// <summary>Such as "illegal data address".</summary>
    private static string InWords(ModbusRefusal refusal) =>
        JsonNamingPolicy.KebabCaseLower.ConvertName(refusal.ToString()).Replace('-', ' ');

    private string Explain(ModbusRefusal refusal)
    {
        var name = refusal != ModbusRefusal.None && Enum.IsDefined(refusal) ? InWords(refusal) : "unknown reason";
        return $"{name} (exception {(byte)refusal})." + refusal switch
        {
            ModbusRefusal.IllegalDataAddress =>
                " Addresses are zero-based: a manual's 40001 is holding-register 0, and 30001 is input-register 0.",
            ModbusRefusal.IllegalFunction when IsWrite => " Try 'write-function: 6' or 'write-function: 16'.",
            ModbusRefusal.GatewayPathUnavailable or ModbusRefusal.GatewayTargetFailedToRespond =>
                " Check 'unit', and the device behind the gateway.",
            _ => "",
        };
    }
}
