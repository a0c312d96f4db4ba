using ControlMesh.Plants;

namespace ControlMesh.Field.Modbus;

/// <summary>
/// A simulated unit's four tables, and its answers to requests. Each table reaches up to its highest point.
/// </summary>
internal sealed class DeviceMemory(IReadOnlyCollection<ModbusPoint> points)
{
    private readonly Dictionary<ModbusTable, ushort[]> _tables = ModbusTable.All.ToDictionary(
        table => table,
        table => new ushort[points.Where(point => point.Table == table).Max(point => (int?)point.End) ?? 0]);

    /// <summary>Held by each request. Hold it to make several changes appear as one.</summary>
    public Lock Gate { get; } = new();

    public static byte[] Refuse(byte function, ModbusRefusal refusal) =>
        [(byte)(function | ModbusFrame.ExceptionFlag), (byte)refusal];

    /// <summary>A point's value in engineering units.</summary>
    public double this[ModbusPoint point]
    {
        get
        {
            lock (Gate)
            {
                return point.Scale(point.Decode(_tables[point.Table].AsSpan(point.Address)));
            }
        }

        set
        {
            lock (Gate)
            {
                point.Encode(point.Fit(value, Interval.All).Raw, _tables[point.Table].AsSpan(point.Address));
            }
        }
    }

    public byte[] Answer(byte[] pdu)
    {
        var function = pdu[0];
        var table = ModbusTable.All.FirstOrDefault(table => table.HasFunction(function));
        if (table is null)
        {
            return Refuse(function, ModbusRefusal.IllegalFunction);
        }

        if (Parse(table, pdu) is not var (count, written))
        {
            return Refuse(function, ModbusRefusal.IllegalDataValue);
        }

        var address = ModbusFrame.FieldAt(pdu, 1);
        if (address + count > _tables[table].Length)
        {
            return Refuse(function, ModbusRefusal.IllegalDataAddress);
        }

        lock (Gate)
        {
            var cells = _tables[table].AsSpan(address, count);
            if (written is null)
            {
                return [function, (byte)table.BytesFor(count), .. table.Pack(cells)];
            }

            written.CopyTo(cells);
            return pdu[..ModbusRequest.EchoLength];
        }
    }

    /// <summary>How many cells a request touches and what it writes to them, or null when it is malformed.</summary>
    private static (int Count, ushort[]? Written)? Parse(ModbusTable table, byte[] pdu)
    {
        const int Fixed = ModbusRequest.EchoLength;
        if (pdu.Length < Fixed)
        {
            return null;
        }

        var field = ModbusFrame.FieldAt(pdu, 3);
        if (pdu[0] == table.ReadFunction)
        {
            return pdu.Length == Fixed && field >= 1 && field <= table.MaxRead ? (field, null) : null;
        }

        if (pdu[0] == table.WriteOneFunction)
        {
            return pdu.Length == Fixed && (!table.IsBits || field is 0 or ModbusRequest.CoilOn)
                ? (1, [table.IsBits && field != 0 ? (ushort)1 : field])
                : null;
        }

        var bytes = table.BytesFor(field);
        return field >= 1 && field <= table.MaxWritten && pdu.Length == Fixed + 1 + bytes && pdu[Fixed] == bytes
            ? (field, table.Unpack(pdu.AsSpan(Fixed + 1), field))
            : null;
    }
}
