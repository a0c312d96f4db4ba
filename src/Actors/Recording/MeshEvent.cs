namespace ControlMesh.Actors.Recording;

/// <summary>What kind of thing happened. The numbers are stored.</summary>
internal enum EventKind : byte
{
    Switch = 0,
    Alarm = 1,
    Fault = 2,

    /// <summary>What a person or script asked for: the audit log.</summary>
    Command = 3,

    /// <summary>A node or loop started or stopped, or an actor crashed.</summary>
    Node = 4,
}

/// <summary>Something that an operator may want to look up later.</summary>
/// <param name="Time">When it happened.</param>
/// <param name="Kind">What kind of thing it is.</param>
/// <param name="Loop">The loop, or null for the node as a whole.</param>
/// <param name="Code">A fixed word for scripts.</param>
/// <param name="Text">A sentence for people.</param>
/// <param name="Who">The person or token behind a command.</param>
internal sealed record MeshEvent(
    DateTimeOffset Time, EventKind Kind, string? Loop, string Code, string Text, string? Who = null);

/// <summary>Carries a node's events from whoever sees them to whoever keeps or shows them.</summary>
internal sealed class EventBus
{
    /// <summary>Raised on any thread, lanes included, so a handler never blocks.</summary>
    public event Action<MeshEvent>? Published;

    public void Publish(MeshEvent happened) => Published?.Invoke(happened);
}
