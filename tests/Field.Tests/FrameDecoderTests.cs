using ControlMesh.Field.Modbus;

namespace ControlMesh.Field.Tests;

/// <summary>Modbus TCP has no checksum, so a changed data byte is another value to any client. Every other kind of damage is tried.</summary>
public class FrameDecoderTests
{
    private const int Cases = 4000;
    private const int BytesBeforeData = 9;
    private const byte Unit = 7;

    private readonly Random _random = new(502);

    [Fact]
    public void Replies_are_read_rightly_however_they_are_split_and_joined()
    {
        for (var i = 0; i < Cases / 4; i++)
        {
            var exchanges = Enumerable.Range(1, 4).Select(NewExchange).ToList();

            var frames = Decode([.. exchanges.SelectMany(exchange => exchange.Bytes)]);

            Assert.Equal(4, frames.Count);
            Assert.All(exchanges, exchange => Assert.Equal(exchange.Cells, exchange.ValueIn(frames)));
        }
    }

    [Fact]
    public void A_truncated_reply_gives_no_value()
    {
        for (var i = 0; i < Cases; i++)
        {
            var exchange = NewExchange(i);
            Assert.Empty(Decode(exchange.Bytes[.._random.Next(exchange.Bytes.Length)]));
        }
    }

    [Fact]
    public void A_truncated_reply_does_not_borrow_its_value_from_the_next()
    {
        for (var i = 0; i < Cases; i++)
        {
            var (first, second) = (NewExchange(0x1234), NewExchange(0x1235));
            byte[] stream = [.. first.Bytes[..^_random.Next(1, 5)], .. second.Bytes];

            Assert.Null(first.ValueIn(new FrameDecoder().Feed(stream) ?? []));
        }
    }

    [Fact]
    public void A_garbled_header_gives_no_value()
    {
        for (var i = 0; i < Cases; i++)
        {
            var exchange = NewExchange(i);
            byte[] garbled = [.. exchange.Bytes];
            foreach (var place in Enumerable.Range(0, _random.Next(1, 4)).Select(_ => _random.Next(BytesBeforeData)).Distinct())
            {
                garbled[place] ^= (byte)_random.Next(1, 256);
            }

            Assert.Null(exchange.ValueIn(Decode([.. garbled, .. NewExchange(exchange.Transaction).Bytes[.._random.Next(7)]])));
        }
    }

    [Fact]
    public void Noise_gives_no_value_and_a_device_answers_it_with_a_valid_frame()
    {
        var memory = new DeviceMemory([.. ModbusTable.All.Select(table => new ModbusPoint(table, 3000, RegisterFormat.UInt16))]);
        for (var i = 0; i < Cases; i++)
        {
            // Small bytes make function codes, addresses and counts that are nearly right.
            var noise = Enumerable.Range(0, _random.Next(1, 12)).Select(_ => (byte)(_random.Next(2) * _random.Next(18))).ToArray();

            Assert.Null(NewExchange(0x4000).ValueIn(Decode(noise)));
            var answer = memory.Answer(noise);
            Assert.InRange(answer.Length, 2, ModbusFrame.LongestPdu);
            Assert.Equal(noise[0], answer[0] & 0x7F);
        }
    }

    [Fact]
    public void A_write_must_be_echoed_exactly()
    {
        var request = ModbusRequest.WriteMany(ModbusTable.HoldingRegisters, 1, [0x000A, 0x0102]);

        Assert.Equal(Convert.FromHexString("100001000204000A0102"), request.Pdu);
        Assert.Null(request.Interpret(new ModbusFrame(1, Unit, [0x10, 0, 1, 0, 2]), Unit).Problem);
        Assert.Contains("does not match", request.Interpret(new ModbusFrame(1, Unit, [0x10, 0, 2, 0, 2]), Unit).Problem);
        Assert.Contains("server device busy (exception 6)", request.Interpret(new ModbusFrame(1, Unit, [0x90, 6]), Unit).Problem);
    }

    private List<ModbusFrame> Decode(byte[] stream)
    {
        var (decoder, frames) = (new FrameDecoder(), new List<ModbusFrame>());
        var longest = _random.Next(2) == 0 ? 8 : 600;
        for (int start = 0, end; start < stream.Length; start = end)
        {
            end = Math.Min(stream.Length, start + _random.Next(1, longest));
            if (decoder.Feed(stream.AsSpan(start..end)) is not { } found)
            {
                break;
            }

            frames.AddRange(found);
        }

        return frames;
    }

    private Exchange NewExchange(int transaction)
    {
        var table = ModbusTable.All[_random.Next(4)];
        var data = new byte[table.IsBits ? _random.Next(1, 251) : 2 * _random.Next(1, 126)];
        _random.NextBytes(data);
        ushort[] cells = table.IsBits
            ? [.. new System.Collections.BitArray(data).Cast<bool>().SkipLast(_random.Next(8)).Select(Convert.ToUInt16)]
            : [.. data.Chunk(2).Select(pair => (ushort)((256 * pair[0]) + pair[1]))];
        byte[] bytes =
            [(byte)(transaction >> 8), (byte)transaction, 0, 0, 0, (byte)(data.Length + 3), Unit, table.ReadFunction, (byte)data.Length, .. data];
        return new Exchange(transaction, ModbusRequest.Read(table, 0, cells.Length), cells, bytes);
    }

    private sealed record Exchange(int Transaction, ModbusRequest Request, ushort[] Cells, byte[] Bytes)
    {
        public ushort[]? ValueIn(List<ModbusFrame> frames) =>
            frames.Find(frame => frame.Transaction == Transaction) is { } reply ? Request.Interpret(reply, Unit).Cells : null;
    }
}
