using System.Globalization;
using System.Text.Json.Nodes;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Workbench.Chaos;

/// <summary>
/// One way in which a campaign's rig differs from the file's for the whole run: a coarse sensor, a slow sensor, or a
/// start away from rest. It is a key of the loop, so a saved campaign has it too.
/// </summary>
/// <param name="Path">The key, from the loop down.</param>
/// <param name="Value">Its value.</param>
internal sealed record RigChange(string[] Path, string Value)
{
    /// <summary>How far from rest an output may start, and how far past its trip, as shares of its scale.</summary>
    private const double FurthestStart = 0.25, FurthestPastTrip = 0.05;

    /// <summary>As shares of the scale, and in periods. There are few, because each needs its own design.</summary>
    private static readonly double[] Resolutions = [0.001, 0.005];
    private static readonly int[] Intervals = [3, 10];

    public string Key => string.Join('.', Path);

    /// <summary>Coarse sensors, one slow sensor and one output away from rest, in any combination but none.</summary>
    public static List<RigChange> Draw(LoopDesign loop, Random random)
    {
        const int Coarse = 1, Slow = 2, Away = 4;
        var kinds = random.Next(1, (Coarse | Slow | Away) + 1);
        var outputs = loop.Process.Outputs;
        var changes = new List<RigChange>();
        if ((kinds & Coarse) != 0)
        {
            var share = Resolutions[random.Next(Resolutions.Length)];
            changes.AddRange(outputs
                .Where(output => output is { Measured: true, Resolution: null })
                .Select(output => new RigChange(["signals", output.Name, "resolution"], Number(share * output.Scale))));
        }

        if ((kinds & Slow) != 0 && outputs[random.Next(outputs.Count)] is { Measured: true, ReadingInterval: null } slow)
        {
            var interval = loop.TimeOf(Intervals[random.Next(Intervals.Length)]);
            changes.Add(new(["signals", slow.Name, "interval"], Durations.Format(interval)));
        }

        if ((kinds & Away) != 0)
        {
            var index = random.Next(outputs.Count);
            var start = Start(outputs[index], loop.Simulated!.Start.Outputs[index], random);
            changes.Add(new(["plant", "initial", outputs[index].Name], Number(start)));
        }

        return changes;
    }

    public void ApplyTo(JsonObject loop)
    {
        var block = loop;
        foreach (var key in Path[..^1])
        {
            if (block[key] is not JsonObject)
            {
                block[key] = new JsonObject();
            }

            block = block[key]!.AsObject();
        }

        block[Path[^1]] = Value;
    }

    /// <summary>One start in four is past the output's trip, if it has one on that side.</summary>
    private static double Start(Signal output, double rest, Random random)
    {
        var direction = random.Next(2) == 0 ? 1 : -1;
        var share = random.NextDouble();
        var trip = direction > 0 ? output.Trip?.High : output.Trip?.Low;
        var start = trip is { } limit && double.IsFinite(limit) && random.Next(4) == 0
            ? limit + (direction * share * FurthestPastTrip * output.Scale)
            : rest + (direction * share * FurthestStart * output.Scale);
        return output.Range.Clamp(start);
    }

    private static string Number(double value) => value.ToString("G6", CultureInfo.InvariantCulture);
}
