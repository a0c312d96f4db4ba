using ControlMesh.Plants;

namespace ControlMesh.Field;

/// <summary>
/// One loop's connection to its process. The calls come from a thread that serves many loops, so they return at once and never
/// throw for a fault in the field: a link that is down gives bad readings and failed writes, and reconnects by itself.
/// </summary>
internal interface IRig : IAsyncDisposable
{
    /// <summary>Reads every point for a sample, and completes within <paramref name="timeout"/>.</summary>
    ValueTask<RigReading> ReadAsync(long sample, TimeSpan timeout);

    /// <summary>Makes one attempt to write every input. What cannot be sent within <paramref name="timeout"/> is never sent.</summary>
    ValueTask<WriteOutcome> WriteAsync(ReadOnlyMemory<double> inputs, TimeSpan timeout);
}

/// <summary>Why a reading can or cannot be used. The numbers are stored.</summary>
internal enum Quality : byte
{
    Good = 0,
    Missing = 1,
    Stale = 2,
    NotFinite = 3,
    OutOfRange = 4,
    Frozen = 5,
    Spike = 6,
}

/// <summary>One point's value in engineering units, and how old it was when the read completed.</summary>
internal readonly record struct Reading(double Value, Quality Quality = Quality.Good, TimeSpan Age = default)
{
    public static Reading Missing => new(double.NaN, Quality.Missing);

    public bool IsGood => Quality == Quality.Good;

    /// <summary>The value, or NaN when it is bad.</summary>
    public double Usable => IsGood ? Value : double.NaN;
}

/// <summary>What a rig showed on one sample. Each array follows the model's order; a signal without a point is missing.</summary>
/// <param name="Outputs">The outputs.</param>
/// <param name="Disturbances">The disturbances.</param>
/// <param name="Inputs">The values that the actuators have now.</param>
internal sealed record RigReading(Reading[] Outputs, Reading[] Disturbances, Reading[] Inputs)
{
    /// <summary>Whether the device allows writes. Null when it has a permit point that could not be read.</summary>
    public bool? Permit { get; init; } = true;

    /// <summary>What is wrong with the link, for an operator, or null when it is healthy.</summary>
    public string? Problem { get; init; }

    public static RigReading Nothing(ProcessSetup process, string? problem) =>
        new(AllMissing(process.Outputs.Count), AllMissing(process.Disturbances.Count), AllMissing(process.Inputs.Count)) { Permit = null, Problem = problem };

    private static Reading[] AllMissing(int count) => [.. Enumerable.Repeat(Reading.Missing, count)];
}

/// <summary>How a write ended. A failed one may still have reached the device.</summary>
/// <param name="Succeeded">Whether the device, or its broker, took every value.</param>
/// <param name="Problem">Why it failed; or, on success, which value had to be clamped to fit its point.</param>
/// <param name="Clamped">Every input's value as written, when one had to be clamped.</param>
internal readonly record struct WriteOutcome(bool Succeeded, string? Problem = null, double[]? Clamped = null);
