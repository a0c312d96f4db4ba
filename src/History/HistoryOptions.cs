namespace ControlMesh.History;

/// <summary>Where a node's history goes, and how much of it is kept.</summary>
/// <param name="Folder">The data folder.</param>
internal sealed record HistoryOptions(string Folder)
{
    public static TimeSpan DefaultKeepFor { get; } = TimeSpan.FromDays(30);

    public static long DefaultKeepBytes => 4_000_000_000;

    public TimeSpan KeepFor { get; init; } = DefaultKeepFor;

    public long KeepBytes { get; init; } = DefaultKeepBytes;

    /// <summary>Short enough that a commit which takes as long again still leaves less than a second unsaved.</summary>
    public TimeSpan CommitEvery { get; init; } = TimeSpan.FromMilliseconds(400);

    /// <summary>A write that takes longer than this raises the alarm.</summary>
    public TimeSpan SlowAfter { get; init; } = TimeSpan.FromSeconds(3);

    /// <summary>
    /// How much may wait for the disk while as much again is being written. Later samples are dropped and counted.
    /// </summary>
    public int WaitingBytes { get; init; } = 32 << 20;
}
