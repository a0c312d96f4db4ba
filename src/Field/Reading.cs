namespace ControlMesh.Field;

/// <summary>One signal's value. The default is a good reading of zero, so give every signal a value of its own.</summary>
/// <param name="Value">The value in engineering units.</param>
/// <param name="Quality">Whether the value can be used.</param>
/// <param name="Age">
/// The time of measurement, given as how long before the read completed the value was measured. It is zero for a value
/// that was fetched by this read, and is never negative. A value that is returned again has a greater age each time,
/// which is how the loop tells it from a new measurement.
/// </param>
public readonly record struct Reading(double Value, Quality Quality = Quality.Good, TimeSpan Age = default)
{
    /// <summary>The reading of a signal that has no sensor, or that could not be read.</summary>
    public static Reading Missing => new(double.NaN, Quality.Missing);

    /// <summary>Whether the quality is <see cref="Quality.Good"/>.</summary>
    public bool IsGood => Quality == Quality.Good;

    /// <summary>The value, or NaN when the reading is bad.</summary>
    public double Usable => IsGood ? Value : double.NaN;
}
