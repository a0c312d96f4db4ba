namespace ControlMesh.Field;

/// <summary>Carries raw numbers for a <see cref="FieldRig"/>. Each call ends by its deadline and returns faults as text.</summary>
internal interface IPointLink : IAsyncDisposable
{
    /// <summary>One value for each of <see cref="PointMap.Read"/>.</summary>
    Task<RawReading[]> ReadAsync(Deadline deadline);

    /// <summary>Writes one number to each of <see cref="PointMap.Inputs"/>, and returns why that failed, or null.</summary>
    Task<string?> WriteAsync(double[] raw, Deadline deadline);

    /// <summary>Writes the heartbeat, and returns why that failed, or null.</summary>
    Task<string?> BeatAsync(double raw, Deadline deadline);
}

/// <summary>A point's number before scaling.</summary>
/// <param name="Raw">The number, or NaN.</param>
/// <param name="Quality">Whether it can be used.</param>
/// <param name="Age">How old it is.</param>
/// <param name="Problem">Why it cannot be used. The text stays the same for as long as the fault does, so that it makes one alarm.</param>
/// <param name="Words">The registers that it came from, if any.</param>
internal readonly record struct RawReading(
    double Raw, Quality Quality = Quality.Good, TimeSpan Age = default, string? Problem = null, ReadOnlyMemory<ushort> Words = default)
{
    public static RawReading Missing(string problem) => new(double.NaN, Quality.Missing, Problem: problem);

    public static RawReading Of(FieldPoint point, double raw, TimeSpan age) => double.IsFinite(point.Scale(raw))
        ? new(raw, Quality.Good, age)
        : new(raw, Quality.NotFinite, age, $"{point.Name} ({point.Location}) is not a finite number.");
}
