using ControlMesh.Supervision.Modes;
using ControlMesh.Supervision.Writing;

namespace ControlMesh.Supervision;

/// <summary>What one incarnation of a loop starts from. With its design and its samples' records, it determines every write.</summary>
internal sealed record LoopStart
{
    public long FirstSample { get; init; }

    /// <summary>Whether it computes everything and writes nothing.</summary>
    public bool ObserveOnly { get; init; }

    /// <summary>What was stored, or what the loop that it replaces had.</summary>
    public OperatorState? State { get; init; }

    /// <summary>What the loop that it replaces last applied.</summary>
    public AppliedInputs? Applied { get; init; }

    /// <summary>The names of new or retuned rungs, which must prove themselves in shadow.</summary>
    public IReadOnlyList<string> Unproven { get; init; } = [];
}
