using System.Globalization;
using System.Text.Json.Nodes;
using ControlMesh.Actors.Faults;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Workbench.Chaos;

/// <summary>
/// Draws faults for one loop from what the catalog says of their keys, so a new type needs nothing here.
/// </summary>
/// <param name="loop">The loop.</param>
/// <param name="random">The source of the draws.</param>
/// <param name="lastingSamples">How long a lasting fault is, or null when all are brief.</param>
internal sealed class FaultGenerator(LoopDesign loop, Random random, long? lastingSamples = null)
{
    /// <summary>In samples: six times the default max-blind, and three times the default wait for promotion.</summary>
    public const int LongestBriefFault = 60;

    /// <summary>Faults that come together begin within this many samples of the first.</summary>
    public const int Spread = 40;

    private const int MaxAtOnce = 5;

    /// <summary>One fault in this many is a lasting one.</summary>
    private const int DrawsPerLasting = 4;

    /// <summary>
    /// A campaign must first run up to its faults. So in a long run, three in four begin within this many samples.
    /// </summary>
    private const int EarlySamples = 2000, DrawsPerLate = 4;

    /// <summary>A type of which this many draws in a row are refused does not apply to the loop.</summary>
    private const int MaxTries = 20;

    /// <summary>
    /// A first fault of the given type and, if <paramref name="others"/> has any, one to four more around it.
    /// </summary>
    /// <param name="type">The first fault's type.</param>
    /// <param name="others">The types of the rest.</param>
    /// <param name="horizon">Every fault begins before this sample.</param>
    public List<DrawnFault> Schedule(string type, IReadOnlyList<string> others, long horizon)
    {
        if (horizon > EarlySamples && random.Next(DrawsPerLate) > 0)
        {
            horizon = EarlySamples;
        }

        // Start-up and the moments after a scheduled change are where a fault does most harm, so they get half of the
        // draws.
        long[] changes = [0, .. loop.Schedule.Select(entry => loop.SampleAt(entry.At)).Where(sample => sample < horizon)];
        var first = random.Next(2) == 0
            ? random.NextInt64(horizon)
            : Math.Clamp(Pick(changes) + random.Next(-8, 16), 0, horizon - 1);
        List<DrawnFault?> faults = [Draw(type, first)];
        for (var more = others.Count == 0 ? 0 : random.Next(1, MaxAtOnce); more > 0; more--)
        {
            faults.Add(Draw(Pick(others), Math.Min(horizon - 1, first + (long)Around(1, Spread) - 1)));
        }

        return [.. faults.OfType<DrawnFault>().OrderBy(fault => fault.First)];
    }

    /// <summary>A fault that the loop accepts, or null when it accepts none of this type.</summary>
    public DrawnFault? Draw(string type, long first)
    {
        for (var tries = 0; tries < MaxTries; tries++)
        {
            var fault = new DrawnFault(type, first, Length(), Keys(FaultCatalog.Types[type]));
            try
            {
                fault.Read(loop);
                return fault;
            }
            catch (SetupException)
            {
                // Keys are drawn one by one, and may not go together.
            }
        }

        return null;
    }

    private static JsonNode Number(double value) => value.ToString("G3", CultureInfo.InvariantCulture);

    private long Length() =>
        lastingSamples is { } lasting && random.Next(DrawsPerLasting) == 0 ? lasting : (long)Around(1, LongestBriefFault);

    private List<KeyValuePair<string, JsonNode>> Keys(FaultType type)
    {
        var keys = new List<KeyValuePair<string, JsonNode>>();
        var signal = new Signal("");
        foreach (var key in type.Keys)
        {
            if (Value(key, signal) is { } value)
            {
                keys.Add(new(key.Name, value));
                signal = key.Name == "signal"
                    ? loop.Process.Signals.First(known => known.Name == (string?)value)
                    : signal;
            }
        }

        return keys;
    }

    /// <summary>A value from a fifth of the key's default to five times that, or null to leave the key out.</summary>
    private JsonNode? Value(FaultKey key, Signal signal)
    {
        var size = key.Typical * Around(0.2, 5);
        var signed = random.Next(2) == 0 ? size : -size;
        var isLeftOut = random.Next(3) == 0;
        string[] choices = [.. key.Choices(loop)];
        return key.Kind switch
        {
            FaultKeyKind.Choice => choices.Length == 0 || (isLeftOut && key.Name != "signal") ? null : Pick(choices),
            FaultKeyKind.Offset => Number(signed * signal.Scale),
            FaultKeyKind.Size => Number(size * signal.Scale),
            FaultKeyKind.Rate => Number(signed * signal.Scale / loop.Period.TotalSeconds),
            FaultKeyKind.Position => isLeftOut ? null : Number(Position(signal)),
            FaultKeyKind.Interval =>
                new JsonArray([.. new[] { Position(signal), Position(signal) }.Order().Select(Number)]),
            FaultKeyKind.Probability => Number(Math.Min(1, size)),
            FaultKeyKind.Duration => Durations.Format(Math.Ceiling(20 * size) / 20 * loop.Period),
            _ => choices.Length == 0 ? null : Parameter(Pick(choices)),
        };
    }

    private double Position(Signal signal)
    {
        var process = loop.Process;
        List<Signal> signals = [.. process.Inputs, .. process.Outputs, .. process.Disturbances];
        double[] rests = [.. process.Point.Inputs, .. process.Point.Outputs, .. process.Point.Disturbances];
        var rest = rests[signals.IndexOf(signal)];
        var limits = process.Inputs.Contains(signal) ? signal.HardLimits : signal.Range;
        var span = double.IsFinite(limits.Width)
            ? limits
            : new Interval(limits.Clamp(rest - signal.Scale), limits.Clamp(rest + signal.Scale));
        return span.Low + (random.NextDouble() * span.Width);
    }

    /// <summary>From half to twice the plant's value. One that is zero, such as a leak, gets a small number.</summary>
    private JsonObject Parameter(string name) =>
        new()
        {
            [name] =
            Number(
                loop.Simulated!.Process.Model.Parameters[name] is not 0 and var value
                    ? value * Around(0.5, 2)
                    : Around(0.002, 0.2))
        };

    /// <summary>Evenly spread on a logarithmic scale.</summary>
    private double Around(double least, double most) => least * Math.Pow(most / least, random.NextDouble());

    private T Pick<T>(IReadOnlyList<T> choices) => choices[random.Next(choices.Count)];
}
