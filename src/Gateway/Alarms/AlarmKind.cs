namespace ControlMesh.Gateway.Alarms;

/// <summary>How soon an operator must respond.</summary>
internal enum Priority
{
    Low,
    Medium,
    High,
    Critical,
}

/// <summary>One kind of alarm.</summary>
/// <param name="Code">A fixed word for scripts.</param>
/// <param name="Priority">How soon an operator must respond.</param>
/// <param name="Behind">
/// The alarms that explain this one. None has a lower priority, so that suppression never hides urgency.
/// </param>
internal sealed record AlarmKind(string Code, Priority Priority, params AlarmKind[] Behind)
{
    public static readonly AlarmKind Storage = new("storage", Priority.High);
    public static readonly AlarmKind Overload = new("overload", Priority.High);
    public static readonly AlarmKind NodeLost = new("node-lost", Priority.High);
    public static readonly AlarmKind Trip = new("trip", Priority.Critical);
    public static readonly AlarmKind Stalled = new("stalled", Priority.Critical);
    public static readonly AlarmKind Link = new("link", Priority.High);
    public static readonly AlarmKind Write = new("write", Priority.High, Link);
    public static readonly AlarmKind Permit = new("permit", Priority.High, Link);
    public static readonly AlarmKind Recovery = new("recovery", Priority.High, Trip);
    public static readonly AlarmKind Runaway = new("runaway", Priority.High, Trip);
    public static readonly AlarmKind Safe = new("safe", Priority.High, Trip, Link);
    public static readonly AlarmKind Hold = new("hold", Priority.High, Link, Safe);
    public static readonly AlarmKind Actuator = new("actuator", Priority.Medium, Link, Write);
    public static readonly AlarmKind Clamped = new("clamped", Priority.Medium, Link, Write);
    public static readonly AlarmKind Reading = new("reading", Priority.Medium, Link);
    public static readonly AlarmKind Limit = new("limit", Priority.Medium, Trip);
    public static readonly AlarmKind Unsteady = new("unsteady", Priority.Medium, Trip, Safe);
    public static readonly AlarmKind Crash = new("crash", Priority.Medium);
    public static readonly AlarmKind Late = new("late", Priority.Medium, Stalled, Overload);
    public static readonly AlarmKind Fallback = new("fallback", Priority.Low, Safe, Hold, Overload, NodeLost);
}

/// <summary>Something that is wrong now, and has been for its on delay.</summary>
/// <param name="Kind">The alarm that it raises.</param>
/// <param name="Loop">The loop, or null for the node as a whole.</param>
/// <param name="Text">A sentence for an operator, which stays the same while the cause does.</param>
/// <param name="OffDelay">How long it must be gone before its alarm clears.</param>
internal sealed record Cause(AlarmKind Kind, string? Loop, string Text, TimeSpan OffDelay)
{
    public string Id { get; init; } = IdOf(Kind, Loop);

    /// <summary>
    /// Whether it comes of something that was not in time, which trouble of the node or the cluster would explain.
    /// </summary>
    public bool IsAboutTime { get; init; }

    public static string IdOf(AlarmKind kind, string? loop) => loop is null ? kind.Code : $"{loop}:{kind.Code}";
}
