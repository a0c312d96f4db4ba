using ControlMesh.Plants;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Field;

/// <summary>Where one number lives in the field, and how it is scaled: value = raw · gain + offset.</summary>
internal abstract record FieldPoint
{
    /// <summary>
    /// A few units in the last place of a double: what scaling alone can add to a value that lies exactly on a limit.
    /// </summary>
    private const double ScalingError = 1e-15;

    /// <summary>The signal's name, or "permit" or "heartbeat".</summary>
    public string Name { get; init; } = "";

    /// <summary>Where a mesh file gave the point.</summary>
    public Setting? Source { get; init; }

    public double Gain { get; init; } = 1;

    public double Offset { get; init; }

    /// <summary>The raw values by which the device says that it has no reading, or null when the file does not say.</summary>
    public IReadOnlyList<double>? Invalid { get; init; }

    /// <summary>The value of one count, or null when the point does not hold whole numbers.</summary>
    public virtual double? Resolution => null;

    /// <summary>The register or topic, for people.</summary>
    public abstract string Location { get; }

    /// <summary>The raw values that the point can hold.</summary>
    public virtual Interval RawRange => Interval.All;

    /// <summary>The values that the point can hold.</summary>
    public Interval Span => Gain > 0
        ? new(Scale(RawRange.Low), Scale(RawRange.High))
        : new(Scale(RawRange.High), Scale(RawRange.Low));

    /// <summary>
    /// The value of a raw number. A gain such as 0.001 divides, so that 3300 gives 3.3 and not 3.3000000000000003.
    /// </summary>
    public double Scale(double raw)
    {
        var divisor = Math.Round(1 / Gain);
        var scaled = 1 / divisor == Gain ? raw / divisor : raw * Gain;
        return scaled + Offset;
    }

    /// <summary>
    /// The raw number nearest to a value. If the value is inside the limits, rounding does not take it out of them.
    /// </summary>
    /// <returns>The number, and whether the value was beyond what the point can hold.</returns>
    public (double Raw, bool Clamped) Fit(double value, Interval limits)
    {
        var wanted = Nearest((value - Offset) / Gain);
        var raw = RawRange.Clamp(wanted);
        if (raw == wanted && limits.Contains(value) && !IsInside(raw, limits))
        {
            raw = RawRange.Clamp(Neighbour(raw, up: (Scale(raw) < value) == (Gain > 0)));
        }

        // Adding zero turns −0 into 0.
        return (raw + 0.0, !RawRange.Contains(wanted));
    }

    /// <summary>Whether a raw number's value is inside the limits.</summary>
    public bool IsInside(double raw, Interval limits)
    {
        var value = Scale(raw);
        return Math.Abs(value - limits.Clamp(value)) <= ScalingError * (Math.Abs(value) + Math.Abs(Offset));
    }

    /// <summary>Whether a raw number is at an end of an integer format. Devices keep those for errors, except for 0.</summary>
    public bool IsEndOfFormat(double raw) =>
        Resolution is not null && raw != 0 && (raw == RawRange.Low || raw == RawRange.High);

    /// <summary>The nearest number with the point's precision, whatever its range.</summary>
    public virtual double Nearest(double raw) => raw;

    /// <summary>The next number with the point's precision.</summary>
    protected virtual double Neighbour(double raw, bool up) => up ? Math.BitIncrement(raw) : Math.BitDecrement(raw);
}
