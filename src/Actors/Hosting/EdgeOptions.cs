namespace ControlMesh.Actors.Hosting;

/// <summary>How an edge node runs.</summary>
/// <param name="Duration">How long, or null until it is stopped.</param>
/// <param name="ObserveOnly">Whether it computes everything and writes nothing.</param>
/// <param name="DataFolder">Where its history and state are kept, if anywhere.</param>
internal sealed record EdgeOptions(TimeSpan? Duration = null, bool ObserveOnly = false, string? DataFolder = null);
