namespace ControlMesh.Field;

/// <summary>
/// Carries raw numbers for a <see cref="FieldRig"/>. Each call ends by its deadline and returns faults as text.
/// </summary>
internal interface IPointLink : IAsyncDisposable
{
    /// <summary>One value for each of <see cref="PointMap.Read"/>.</summary>
    Task<RawReading[]> ReadAsync(Deadline deadline);

    /// <summary>
    /// Writes one number to each of <see cref="PointMap.Inputs"/>, and returns why that failed, or null.
    /// </summary>
    Task<string?> WriteAsync(double[] raw, Deadline deadline);

    /// <summary>Writes the heartbeat, and returns why that failed, or null.</summary>
    Task<string?> BeatAsync(double raw, Deadline deadline);
}
