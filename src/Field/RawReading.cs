namespace ControlMesh.Field;

/// <summary>A point's number before scaling.</summary>
/// <param name="Raw">The number, or NaN.</param>
/// <param name="Quality">Whether it can be used.</param>
/// <param name="Age">How old it is.</param>
/// <param name="Problem">
/// Why it cannot be used. The text stays the same for as long as the fault does, so that it makes one alarm.
/// </param>
/// <param name="Words">The registers that it came from, if any.</param>
internal readonly record struct RawReading(
    double Raw,
    Quality Quality = Quality.Good,
    TimeSpan Age = default,
    string? Problem = null,
    ReadOnlyMemory<ushort> Words = default)
{
    public static RawReading Missing(string problem) => new(double.NaN, Quality.Missing, Problem: problem);

    public static RawReading Missing(FieldPoint point, string why) => Missing($"{point.Name} ({point.Location}): {why}");

    public static RawReading Of(FieldPoint point, double raw, TimeSpan age)
    {
        if (point.Invalid?.Contains(raw) == true)
        {
            var problem = FormattableString.Invariant($"{point.Name} ({point.Location}) gives the error code {raw:G10}.");
            return new(raw, Quality.Missing, age, problem);
        }

        return double.IsFinite(point.Scale(raw))
            ? new(raw, Quality.Good, age)
            : new(raw, Quality.NotFinite, age, $"{point.Name} ({point.Location}) is not a finite number.");
    }
}
