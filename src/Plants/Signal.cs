namespace ControlMesh.Plants;

/// <summary>An input, output, disturbance or state of a process, in its own engineering unit.</summary>
public sealed record Signal(string Name)
{
    /// <summary>The unit as shown to people, or empty.</summary>
    public string Unit { get; init; } = "";

    /// <summary>The physical span.</summary>
    public Interval Range { get; init; } = Interval.All;

    /// <summary>Hard on an input, where they default to the range. Soft on an output, which has none by default.</summary>
    public Interval? Limits { get; init; }

    /// <summary>The size that makes this signal comparable with others: by default the width of its range, or 1 without one.</summary>
    public double Scale { get => StatedScale ?? (double.IsFinite(Range.Width) ? Range.Width : 1); init => StatedScale = value; }

    /// <summary>The most that an input may change in one sample.</summary>
    public double MaxMove { get; init; } = double.PositiveInfinity;

    /// <summary>Where an input goes in safe mode. Without a value it holds.</summary>
    public double? Safe { get; init; }

    /// <summary>A reading outside this interval latches safe mode.</summary>
    public Interval? Trip { get; init; }

    /// <summary>Whether an output or disturbance has a sensor.</summary>
    public bool Measured { get; init; } = true;

    /// <summary>Whether an output has a set point. One without is only measured and limited.</summary>
    public bool Controlled { get; init; } = true;

    /// <summary>The interval that an input must stay in: its limits, or else its range.</summary>
    public Interval HardLimits => Limits ?? Range;

    /// <summary>A measured signal's smallest step, where the file or its point gives one.</summary>
    internal double? Resolution { get; init; }

    /// <summary>How often a measured signal is renewed, where that is not on every sample.</summary>
    internal TimeSpan? ReadingInterval { get; init; }

    /// <summary>Whether the loop must go safe when this signal is lost. If not, the rest of it stays under control.</summary>
    internal bool IsCritical { get; init; } = true;

    /// <summary>The scale, where it does not follow from the range.</summary>
    internal double? StatedScale { get; init; }

    /// <summary>Whether a file says 'safe: hold'. A loop with a trip must make that choice in so many words.</summary>
    internal bool HoldsWhenSafe { get; init; }

    /// <summary>
    /// The values that an input may take one sample after <paramref name="previous"/>. From outside its limits, it returns at
    /// <see cref="MaxMove"/>.
    /// </summary>
    public Interval ReachableFrom(double previous)
    {
        var reach = new Interval(previous - MaxMove, previous + MaxMove);
        return new Interval(reach.Clamp(HardLimits.Low), reach.Clamp(HardLimits.High));
    }
}
