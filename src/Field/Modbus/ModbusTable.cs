namespace ControlMesh.Field.Modbus;

/// <summary>
/// One of a device's four address spaces, with its function codes and the most that one request may carry.
/// </summary>
internal sealed record ModbusTable(
    string Key, bool IsBits, byte ReadFunction, byte WriteOneFunction = 0, byte WriteManyFunction = 0)
{
    public static readonly ModbusTable Coils = new("coil", IsBits: true, 1, 5, 15);
    public static readonly ModbusTable DiscreteInputs = new("discrete-input", IsBits: true, 2);
    public static readonly ModbusTable HoldingRegisters = new("holding-register", IsBits: false, 3, 6, 16);
    public static readonly ModbusTable InputRegisters = new("input-register", IsBits: false, 4);
    public static readonly IReadOnlyList<ModbusTable> All = [InputRegisters, HoldingRegisters, Coils, DiscreteInputs];

    public bool IsWritable => WriteOneFunction != 0;

    public int MaxRead => IsBits ? 2000 : 125;

    public int MaxWritten => IsBits ? 1968 : 123;

    public bool HasFunction(byte function) =>
        function == ReadFunction || (IsWritable && (function == WriteOneFunction || function == WriteManyFunction));

    /// <summary>How many bytes so many cells take on the wire.</summary>
    public int BytesFor(int count) => IsBits ? (count + 7) / 8 : 2 * count;

    /// <summary>Registers go high byte first. Bits go eight to a byte, the lowest address in the lowest bit.</summary>
    public byte[] Pack(ReadOnlySpan<ushort> cells)
    {
        var bytes = new byte[BytesFor(cells.Length)];
        for (var i = 0; i < cells.Length; i++)
        {
            if (IsBits)
            {
                bytes[i / 8] |= (byte)(cells[i] == 0 ? 0 : 1 << (i % 8));
            }
            else
            {
                bytes[2 * i] = (byte)(cells[i] >> 8);
                bytes[(2 * i) + 1] = (byte)cells[i];
            }
        }

        return bytes;
    }

    public ushort[] Unpack(ReadOnlySpan<byte> bytes, int count)
    {
        var cells = new ushort[count];
        for (var i = 0; i < count; i++)
        {
            cells[i] = (ushort)(IsBits ? (bytes[i / 8] >> (i % 8)) & 1 : (bytes[2 * i] << 8) | bytes[(2 * i) + 1]);
        }

        return cells;
    }

    /// <summary>Such as "holding-register 10" or "input-register 0-1".</summary>
    public string Describe(int address, int count) =>
        count == 1 ? $"{Key} {address}" : $"{Key} {address}-{address + count - 1}";
}
