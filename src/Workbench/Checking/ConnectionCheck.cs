using System.Globalization;
using System.Text.Json.Nodes;
using ControlMesh.Actors.Loops;
using ControlMesh.Field;
using ControlMesh.Plants;

namespace ControlMesh.Workbench.Checking;

/// <summary>
/// One point as <c>check --connect</c> found it. Raw and value are null when there is no finite number.
/// </summary>
internal sealed record CheckedPoint(
    string Loop,
    string Point,
    string Location,
    string? Registers,
    double? Raw,
    double? Value,
    string Unit,
    string? Problem,
    string? Hint);

/// <summary>Reads each point of every real rig once, and writes nothing.</summary>
internal static class ConnectionCheck
{
    public static IReadOnlyList<string> Headings { get; } = ["loop", "point", "location", "registers", "raw", "value"];

    public static async Task<IReadOnlyList<CheckedPoint>> ReadAsync(IEnumerable<LoopDefinition> loops) =>
        [.. (await Task.WhenAll(loops.Select(ReadAsync))).SelectMany(points => points)];

    public static JsonArray ToJson(IEnumerable<CheckedPoint> points) => new([.. points.Select(point => new JsonObject
    {
        ["loop"] = point.Loop,
        ["point"] = point.Point,
        ["location"] = point.Location,
        ["registers"] = point.Registers,
        ["raw"] = point.Raw,
        ["value"] = point.Value,
        ["problem"] = point.Problem,
        ["hint"] = point.Hint,
    })]);

    public static string[] Row(CheckedPoint point)
    {
        static string Show(double? number, string format) =>
            number?.ToString(format, CultureInfo.InvariantCulture) ?? "-";

        var value = point.Value is null ? "-" : $"{Show(point.Value, "G6")} {point.Unit}";
        return [point.Loop, point.Point, point.Location, point.Registers ?? "-", Show(point.Raw, "G10"), value];
    }

    public static IEnumerable<string> Hints(IEnumerable<CheckedPoint> points) =>
        points.Where(point => point.Hint is not null).Select(point => $"{point.Loop}: {point.Point}: {point.Hint}");

    /// <summary>Each problem once for each loop, however many points it affects.</summary>
    public static IReadOnlyList<string> Problems(IEnumerable<CheckedPoint> points) =>
        [.. points.Where(point => point.Problem is not null).Select(point => $"{point.Loop}: {point.Problem}").Distinct()];

    private static async Task<IEnumerable<CheckedPoint>> ReadAsync(LoopDefinition loop)
    {
        if (loop.Design.Rig is not FieldRigDefinition rig)
        {
            return [];
        }

        var process = loop.Design.Process;
        var map = rig.Points;
        var signals = map.Outputs.Concat(map.Disturbances).Concat(map.ReadBacks).Append(map.Permit)
            .Zip<FieldPoint?, Signal>(
                [.. process.Outputs, .. process.Disturbances, .. process.Inputs, new Signal("permit")])
            .Where(pair => pair.First is not null)
            .Select(pair => pair.Second);
        return map.Read.Zip(signals, await rig.ProbeAsync())
            .Select(found => Describe(loop.Name, found.First, found.Second, found.Third));
    }

    private static CheckedPoint Describe(string loop, FieldPoint point, Signal signal, RawReading reading)
    {
        static double? Finite(double number) => double.IsFinite(number) ? number : null;
        var registers = string.Join(
            ' ', reading.Words.ToArray().Select(word => word.ToString("X4", CultureInfo.InvariantCulture)));
        return new CheckedPoint(
            loop,
            point.Name,
            point.Location,
            registers.Length == 0 ? null : registers,
            Finite(reading.Raw),
            Finite(point.Scale(reading.Raw)),
            signal.Unit,
            reading.Problem,
            ReadingHint.For(point, reading, double.IsFinite(signal.Range.Width) ? signal.Range : signal.HardLimits));
    }
}
