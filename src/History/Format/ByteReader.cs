using System.Buffers.Binary;
using System.Text;

namespace ControlMesh.History.Format;

/// <summary>
/// Reads what a <see cref="ByteWriter"/> wrote. Bytes that make no sense are an <see cref="InvalidDataException"/>.
/// </summary>
internal sealed class ByteReader
{
    private readonly double[] _literals = new double[ByteWriter.Literal];
    private byte[] _bytes = [];
    private int _position;
    private int _end;
    private int _literalCount;

    public bool IsAtEnd => _position == _end;

    public ByteReader Open(ArraySegment<byte> bytes)
    {
        _bytes = bytes.Array!;
        _position = bytes.Offset;
        _end = bytes.Offset + bytes.Count;
        _literalCount = 0;
        return this;
    }

    public byte Byte() => _position < _end ? _bytes[_position++] : throw Damaged();

    public long Integer()
    {
        var value = 0UL;
        for (var shift = 0; shift < 64; shift += 7)
        {
            var next = Byte();
            value |= (ulong)(next & 0x7F) << shift;
            if (next < 0x80)
            {
                return (long)(value >> 1) ^ -(long)(value & 1);
            }
        }

        throw Damaged();
    }

    /// <summary>
    /// How many things follow, or -1 for null. Each takes at least a byte, which bounds what a damaged count can
    /// allocate.
    /// </summary>
    public int Count() => Integer() is >= -1 and var count && count <= _end - _position ? (int)count : throw Damaged();

    public double Number()
    {
        var tag = Byte();
        if (tag != ByteWriter.Literal)
        {
            return tag < _literalCount ? _literals[tag] : throw Damaged();
        }

        var value = BinaryPrimitives.ReadDoubleLittleEndian(Take(sizeof(double)));
        if (_literalCount < _literals.Length)
        {
            _literals[_literalCount++] = value;
        }

        return value;
    }

    public double[]? Numbers() => List(static reader => reader.Number());

    public T[]? List<T>(Func<ByteReader, T> read)
    {
        var count = Count();
        var items = count < 0 ? null : new T[count];
        for (var i = 0; i < count; i++)
        {
            items![i] = read(this);
        }

        return items;
    }

    public TimeSpan Duration() => TimeSpan.FromTicks(Integer() * TimeSpan.TicksPerMicrosecond);

    public TimeSpan? Moment() => Duration() is { Ticks: >= 0 } time ? time : null;

    public string? Text() => Count() is >= 0 and var length ? Encoding.UTF8.GetString(Take(length)) : null;

    public ArraySegment<byte> Frame() => Take(Count());

    public static InvalidDataException Damaged() => new("A stored sample is not in the form that was written.");

    private ArraySegment<byte> Take(int count)
    {
        if (count < 0 || count > _end - _position)
        {
            throw Damaged();
        }

        _position += count;
        return new ArraySegment<byte>(_bytes, _position - count, count);
    }
}
