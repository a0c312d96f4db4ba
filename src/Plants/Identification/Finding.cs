namespace ControlMesh.Plants.Identification;

/// <summary>Something that the user should know before trusting a fitted model.</summary>
/// <param name="Message">What was found, and what to do about it.</param>
internal sealed record Finding(string Message)
{
    /// <summary>The output concerned, if it is one.</summary>
    public string? Output { get; init; }

    /// <summary>With an output, the input of a path that the log does not determine.</summary>
    public string? Input { get; init; }

    /// <summary>A parameter that the log does not determine.</summary>
    public string? Parameter { get; init; }

    public bool Undetermined => Input is not null || Parameter is not null;
}

/// <summary>A fitted value.</summary>
/// <param name="Value">The best fit.</param>
/// <param name="Margin">Two standard errors, with the correlation of the residuals allowed for.</param>
internal readonly record struct Fitted(double Value, double Margin)
{
    /// <summary>A value that may be off by half is no basis for a controller.</summary>
    private const double MaxRelativeMargin = 0.5;

    public bool IsVague => !(Margin <= MaxRelativeMargin * Math.Abs(Value));
}
