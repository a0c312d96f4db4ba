namespace ControlMesh.Supervision.State;

/// <summary>What one incarnation of a loop starts from. With its design and its samples' records, it determines every write.</summary>
internal sealed record LoopStart
{
    public long FirstSample { get; init; }

    /// <summary>Whether it computes everything and writes nothing.</summary>
    public bool ObserveOnly { get; init; }

    /// <summary>What was stored, or what it takes over from the loop that it replaces. It must fit the loop's design.</summary>
    public LoopState State { get; init; } = new();
}
