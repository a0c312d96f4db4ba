using System.Buffers.Binary;
using System.Text;

namespace ControlMesh.History.Format;

/// <summary>Writes the history's binary values into a buffer that is used again and again.</summary>
internal sealed class ByteWriter(int capacity = 256)
{
    /// <summary>
    /// The tag of a number that is written out. Any lower tag is the index of an earlier one with the same bits.
    /// </summary>
    public const byte Literal = 255;

    private const int LongestText = 1000;

    private long[]? _literals;
    private byte[] _bytes = GC.AllocateUninitializedArray<byte>(capacity);
    private int _literalCount;

    public int Length { get; private set; }

    public ArraySegment<byte> Written => new(_bytes, 0, Length);

    public void Clear() => (Length, _literalCount) = (0, 0);

    public void Byte(byte value)
    {
        Reserve(1);
        _bytes[Length++] = value;
    }

    /// <summary>Zigzag LEB128: seven bits to a byte, with the sign in the lowest bit.</summary>
    public void Integer(long value)
    {
        Reserve(10);
        var bytes = _bytes;
        var length = Length;
        var rest = (ulong)((value << 1) ^ (value >> 63));
        for (; rest >= 0x80; rest >>= 7)
        {
            bytes[length++] = (byte)(rest | 0x80);
        }

        bytes[length] = (byte)rest;
        Length = length + 1;
    }

    /// <summary>
    /// A sample holds most values several times, as proposal, decision and write. Each repeat takes one byte.
    /// </summary>
    public void Number(double value)
    {
        Reserve(1 + sizeof(long));
        var bits = BitConverter.DoubleToInt64Bits(value);
        var earlier = (_literals ??= new long[Literal]).AsSpan(0, _literalCount).IndexOf(bits);
        _bytes[Length++] = earlier < 0 ? Literal : (byte)earlier;
        if (earlier < 0)
        {
            BinaryPrimitives.WriteInt64LittleEndian(_bytes.AsSpan(Length), bits);
            Length += sizeof(long);
            if (_literalCount < Literal)
            {
                _literals[_literalCount++] = bits;
            }
        }
    }

    public void Numbers(double[]? values)
    {
        Integer(values?.Length ?? -1);
        foreach (var value in values ?? [])
        {
            Number(value);
        }
    }

    /// <summary>Whole microseconds.</summary>
    public void Duration(TimeSpan time) => Integer(time.Ticks / TimeSpan.TicksPerMicrosecond);

    /// <summary>A time that may be absent, and is never negative.</summary>
    public void Moment(TimeSpan? time) =>
        Integer(time is { Ticks: var ticks } ? Math.Max(0, ticks / TimeSpan.TicksPerMicrosecond) : -1);

    public void Text(string? text)
    {
        if (text is null)
        {
            Integer(-1);
            return;
        }

        var kept = text.AsSpan(0, Math.Min(text.Length, LongestText));
        var length = Encoding.UTF8.GetByteCount(kept);
        Integer(length);
        Reserve(length);
        Length += Encoding.UTF8.GetBytes(kept, _bytes.AsSpan(Length));
    }

    /// <summary>Bytes behind their length.</summary>
    public void Frame(ReadOnlySpan<byte> bytes)
    {
        Integer(bytes.Length);
        Append(bytes);
    }

    public void Append(ReadOnlySpan<byte> bytes)
    {
        Reserve(bytes.Length);
        bytes.CopyTo(_bytes.AsSpan(Length));
        Length += bytes.Length;
    }

    private void Reserve(int count)
    {
        if (Length + count > _bytes.Length)
        {
            Array.Resize(ref _bytes, Math.Max(2 * _bytes.Length, Length + count));
        }
    }
}
