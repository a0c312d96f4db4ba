namespace ControlMesh.Field.Tests;

public class ErrorCodeTests
{
    [Theory]
    [InlineData("format: int16, gain: 0.1, invalid: [-1270]", "", -1270, Quality.Missing)]
    [InlineData("format: int16, gain: 0.1, invalid: [-1270]", "", -127, Quality.Good)]
    [InlineData("format: float32, invalid: -999.9", "", -999.9f, Quality.Missing)]
    [InlineData("format: int16", "", short.MinValue, Quality.OutOfRange)]
    [InlineData("format: int16", "", short.MaxValue, Quality.OutOfRange)]
    [InlineData("format: uint32", "", uint.MaxValue, Quality.OutOfRange)]
    [InlineData("format: uint16", "", 0, Quality.Good)]
    [InlineData("format: uint16", "range: [0, 65535]", ushort.MaxValue, Quality.Good)]
    public async Task Listed_codes_are_bad_and_so_are_the_ends_of_a_format_without_a_range(
        string point, string signal, double raw, Quality expected)
    {
        var definition = Read(point, signal);
        await using var rig = new FieldRig(definition.Process, definition.Points, new Link(definition.Points, raw), observeOnly: true);

        var reading = await rig.ReadAsync(0, TestRigs.Ample);

        Assert.Equal(expected, reading.Outputs[0].Quality);
    }

    [Theory]
    [InlineData("format: int16, gain: -0.1", 0.1)]
    [InlineData("format: uint32", 1.0)]
    [InlineData("format: float32, gain: 0.1", null)]
    public void An_integer_point_implies_its_gain_as_the_resolution(string point, double? expected) =>
        Assert.Equal([expected, null], Read(point, "").Resolutions);

    private static FieldRigDefinition Read(string point, string signal) => TestRigs.Read(
        "modbus",
        $$"""address: 127.0.0.1, points: {level: {input-register: 0, {{point}} }, valve: {holding-register: 0}, pump: {holding-register: 1} }""",
        $$"""{level: { {{signal}} }, valve: {limits: [0, 5]}, pump: {limits: [0, 5]} }""");

    /// <summary>Every point reads the same number.</summary>
    private sealed class Link(PointMap points, double raw) : IPointLink
    {
        public Task<RawReading[]> ReadAsync(Deadline deadline) =>
            Task.FromResult(points.Read.Select(point => RawReading.Of(point, raw, TimeSpan.Zero)).ToArray());

        public Task<string?> WriteAsync(double[] values, Deadline deadline) => throw new NotSupportedException();

        public Task<string?> BeatAsync(double value, Deadline deadline) => throw new NotSupportedException();

        public ValueTask DisposeAsync() => default;
    }
}
