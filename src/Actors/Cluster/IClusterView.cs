namespace ControlMesh.Actors.Cluster;

/// <summary>The cluster as this node sees it. Any thread may ask, and gets a snapshot.</summary>
internal interface IClusterView
{
    /// <summary>The largest request or reply between edges.</summary>
    const int MaxBytes = 16 << 20;

    /// <summary>This node's name: its cluster address, as HOST:PORT.</summary>
    string Name { get; }

    /// <summary>Every node, in order of name. This one is always among them.</summary>
    IReadOnlyList<ClusterNode> Nodes { get; }

    /// <summary>Answers what other edges ask with <see cref="AskAsync"/>. It runs on the thread pool.</summary>
    Func<byte[], CancellationToken, Task<byte[]>>? Handler { get; set; }

    /// <summary>
    /// Where a rung of one of this edge's loops runs. A rung that the cluster does not place runs on this node.
    /// </summary>
    RungPlace PlaceOf(string loop, string rung);

    /// <summary>Sends a request to another edge's <see cref="Handler"/>, at most once, and returns the reply.</summary>
    /// <exception cref="IOException">
    /// The edge cannot be reached, is too busy, failed, or did not reply within ten seconds.
    /// </exception>
    Task<byte[]> AskAsync(string edge, byte[] request, CancellationToken cancellation);
}

/// <summary>One node of the cluster.</summary>
/// <param name="Name">Its cluster address, as HOST:PORT.</param>
/// <param name="Role"><see cref="Edge"/> or <see cref="Compute"/>.</param>
/// <param name="Status">joining, up, leaving or down.</param>
/// <param name="IsReachable">Whether it answers this node.</param>
internal sealed record ClusterNode(string Name, string Role, string Status, bool IsReachable)
{
    public const string Edge = "edge", Compute = "compute";

    /// <summary>Its version of ControlMesh, once it has reported.</summary>
    public string? Version { get; init; }

    /// <summary>The share of its processors that its process used in the last second, from 0 to 1.</summary>
    public double Load { get; init; }

    /// <summary>How many rungs it hosts, for all edges together.</summary>
    public int RungCount { get; init; }

    /// <summary>The rungs of this edge that it hosts, as LOOP/RUNG.</summary>
    public IReadOnlyList<string> Rungs { get; init; } = [];
}

/// <summary>The nodes that are asked for a rung's moves.</summary>
/// <param name="Primary">A node's name, or null while there is none to run it on.</param>
/// <param name="Standby">The second node, if there is one.</param>
internal sealed record RungPlace(string? Primary, string? Standby = null);
