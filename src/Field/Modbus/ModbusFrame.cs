using System.Buffers.Binary;

namespace ControlMesh.Field.Modbus;

/// <summary>
/// One message: transaction id (2 bytes), protocol id 0 (2), the length of the rest (2), unit id (1), and the protocol
/// data unit, which is a function code and its data. Fields are big-endian.
/// </summary>
internal sealed record ModbusFrame(ushort Transaction, byte Unit, byte[] Pdu)
{
    public const int HeaderLength = 7;
    public const int LongestPdu = 253;

    /// <summary>Added to the function code of a reply that refuses its request.</summary>
    public const byte ExceptionFlag = 0x80;

    public byte[] ToBytes() => [.. Field(Transaction), 0, 0, .. Field(Pdu.Length + 1), Unit, .. Pdu];

    public static byte[] Field(int value) => [(byte)(value >> 8), (byte)value];

    public static ushort FieldAt(ReadOnlySpan<byte> bytes, int offset) =>
        BinaryPrimitives.ReadUInt16BigEndian(bytes[offset..]);
}
