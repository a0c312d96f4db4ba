namespace ControlMesh.Field.Modbus;

/// <summary>Cuts a TCP stream into frames, however it was split and joined on the way.</summary>
internal sealed class FrameDecoder
{
    private byte[] _unfinished = [];

    /// <summary>
    /// The frames that these bytes complete, or null when the stream is not Modbus. The stream has no marks to recover
    /// by, so it must then be closed. The frames just before the damage are withheld too: a short one may have
    /// swallowed the next one's start.
    /// </summary>
    public List<ModbusFrame>? Feed(ReadOnlySpan<byte> bytes)
    {
        ReadOnlySpan<byte> rest = [.. _unfinished, .. bytes];
        var frames = new List<ModbusFrame>();
        while (CouldStartFrame(rest))
        {
            var length = rest.Length < ModbusFrame.HeaderLength ? int.MaxValue : ModbusFrame.HeaderLength - 1 + rest[5];
            if (rest.Length < length)
            {
                _unfinished = rest.ToArray();
                return frames;
            }

            var pdu = rest[ModbusFrame.HeaderLength..length].ToArray();
            frames.Add(new ModbusFrame(Transaction: ModbusFrame.FieldAt(rest, 0), Unit: rest[6], pdu));
            rest = rest[length..];
        }

        return null;
    }

    /// <summary>Checks as much of a header as there is: the protocol id is zero, and the length is possible.</summary>
    private static bool CouldStartFrame(ReadOnlySpan<byte> bytes) =>
        (bytes.Length <= 2 || !bytes[2..Math.Min(bytes.Length, 5)].ContainsAnyExcept((byte)0))
        && (bytes.Length <= 5 || bytes[5] is >= 2 and <= ModbusFrame.LongestPdu + 1);
}
