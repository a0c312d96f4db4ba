using System.CommandLine;
using System.Globalization;
using System.Text.Json.Nodes;
using ControlMesh.Actors.Loops;
using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Workbench.Checking;

namespace ControlMesh.Cli.Rigs;

/// <summary>One point as <c>check --connect</c> found it. Raw and value are null when there is no finite number.</summary>
internal sealed record CheckedPoint(
    string Loop, string Point, string Location, string? Registers, double? Raw, double? Value, string Unit, string? Problem, string? Hint);

/// <summary>Reads each point of every real rig once, and writes nothing.</summary>
internal static class ConnectionCheck
{
    public static Option<bool> Flag { get; } = new("--connect") { Description = "Also read each point of every real rig once." };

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

    /// <summary>Prints the points and hints, and each problem as an error.</summary>
    /// <returns>An <see cref="ExitCode"/>.</returns>
    public static int Report(IReadOnlyList<CheckedPoint> points, Invocation call)
    {
        static string Show(double? number, string format) => number?.ToString(format, CultureInfo.InvariantCulture) ?? "-";
        if (points.Count == 0)
        {
            call.Warn("No loop has a real rig, so there is nothing to connect to.");
        }
        else if (!call.Json)
        {
            call.Words.WriteLine();
            call.WriteTable(["loop", "point", "location", "registers", "raw", "value"], points.Select(point => (string[])
            [
                point.Loop, point.Point, point.Location, point.Registers ?? "-", Show(point.Raw, "G10"),
                point.Value is null ? "-" : $"{Show(point.Value, "G6")} {point.Unit}",
            ]));
        }

        call.Warn(points.Where(point => point.Hint is not null).Select(point => $"{point.Loop}: {point.Point}: {point.Hint}"));
        var problems = points.Where(point => point.Problem is not null).Select(point => $"error: {point.Loop}: {point.Problem}").ToList();
        foreach (var problem in problems.Distinct())
        {
            call.Error.WriteLine(problem);
        }

        return problems.Count == 0 ? ExitCode.Done : ExitCode.RunFailed;
    }

    private static async Task<IEnumerable<CheckedPoint>> ReadAsync(LoopDefinition loop)
    {
        if (loop.Design.Rig is not FieldRigDefinition rig)
        {
            return [];
        }

        var (process, map) = (loop.Design.Process, rig.Points);
        var signals = map.Outputs.Concat(map.Disturbances).Concat(map.ReadBacks).Append(map.Permit)
            .Zip<FieldPoint?, Signal>([.. process.Outputs, .. process.Disturbances, .. process.Inputs, new Signal("permit")])
            .Where(pair => pair.First is not null)
            .Select(pair => pair.Second);
        return map.Read.Zip(signals, await rig.ProbeAsync()).Select(found => Describe(loop.Name, found.First, found.Second, found.Third));
    }

    private static CheckedPoint Describe(string loop, FieldPoint point, Signal signal, RawReading reading)
    {
        static double? Finite(double number) => double.IsFinite(number) ? number : null;
        var registers = string.Join(' ', reading.Words.ToArray().Select(word => word.ToString("X4", CultureInfo.InvariantCulture)));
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
