using ControlMesh.Field.Modbus;
using ControlMesh.Plants;

namespace ControlMesh.Field.Tests;

public class ModbusPointTests
{
    // 123456 is 0x47F12000 in IEEE 754 single precision.
    [Theory]
    [InlineData("float32", false, false, 123456, new[] { 0x47F1, 0x2000 })]
    [InlineData("float32", true, false, 123456, new[] { 0x2000, 0x47F1 })]
    [InlineData("float32", false, true, 123456, new[] { 0xF147, 0x0020 })]
    [InlineData("float32", true, true, 123456, new[] { 0x0020, 0xF147 })]
    [InlineData("uint32", false, false, 0xF1020304, new[] { 0xF102, 0x0304 })]
    [InlineData("int32", true, false, -2, new[] { 0xFFFE, 0xFFFF })]
    [InlineData("int32", false, false, int.MinValue, new[] { 0x8000, 0 })]
    [InlineData("int16", false, false, -300, new[] { 0xFED4 })]
    [InlineData("int16", true, true, -300, new[] { 0xD4FE })]
    [InlineData("uint16", false, false, 65535, new[] { 0xFFFF })]
    public void Every_format_and_order_has_its_known_registers(string format, bool littleWords, bool littleBytes, double raw, int[] registers)
    {
        var point = Point(format) with { LittleWords = littleWords, LittleBytes = littleBytes };
        var words = new ushort[point.Count];
        point.Encode(raw, words);

        Assert.Equal(registers, words.Select(word => (int)word));
        Assert.Equal(raw, point.Decode(words));
    }

    [Theory]
    [InlineData("uint16", 70, 65535, true)]
    [InlineData("uint16", -0.1, 0, true)]
    [InlineData("uint16", -0.0004, 0, false)]
    [InlineData("int16", -40, -32768, true)]
    [InlineData("int32", 1e300, int.MaxValue, true)]
    [InlineData("float32", 1e300, float.MaxValue, true)]
    public void What_does_not_fit_is_clamped_and_never_wrapped(string format, double value, double raw, bool clamped) =>
        Assert.Equal((raw, clamped), (Point(format) with { Gain = 0.001 }).Fit(value, Interval.All));

    [Fact]
    public void A_limit_that_is_a_whole_number_of_counts_is_reached()
    {
        var point = Point("uint16") with { Gain = 0.001, Offset = 0.1 };
        Assert.All(
            Enumerable.Range(101, 5000), count => Assert.Equal(count - 100, point.Fit(count / 1000.0, new Interval(0.1, count / 1000.0)).Raw));
    }

    [Fact]
    public void Rounding_never_leaves_the_limits()
    {
        var random = new Random(1);
        for (var i = 0; i < 5000; i++)
        {
            var (gain, offset) = ((0.001 + (0.01 * random.NextDouble())) * (i % 2 == 0 ? 1 : -1), random.NextDouble());
            var point = Point(i % 3 == 0 ? "float32" : "int16") with { Gain = gain, Offset = offset };
            var limits = new Interval(-random.NextDouble(), 0.1 + random.NextDouble());
            foreach (var value in new[] { limits.Low, limits.High, limits.Low + (random.NextDouble() * limits.Width) })
            {
                var written = (point.Fit(value, limits).Raw * gain) + offset;
                Assert.InRange(written, limits.Low, limits.High);
                Assert.Equal(value, written, Math.Abs(gain));
            }
        }
    }

    [Fact]
    public void Neighbours_share_a_request_up_to_the_limit_and_no_point_is_split()
    {
        var floats = Enumerable.Range(0, 70).Reverse().Select(i => Point("float32") with { Address = 2 * i });
        ModbusPoint[] others = [Point("int16") with { Address = 141 }, new(ModbusTable.InputRegisters, 142, RegisterFormat.Int16)];

        var blocks = PointBlock.Group(floats.Concat(others), table => table.MaxRead);

        Assert.Equal([(0, 124), (124, 16), (141, 1), (142, 1)], blocks.Select(block => (block.Address, block.Count)));
    }

    private static ModbusPoint Point(string format) =>
        new(ModbusTable.HoldingRegisters, 0, RegisterFormat.OfRegisters.Single(known => known.Word == format));
}
