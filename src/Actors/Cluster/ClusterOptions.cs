using ControlMesh.Actors.Cluster.Membership;
using ControlMesh.Actors.Cluster.Wire;

namespace ControlMesh.Actors.Cluster;

/// <summary>How a node takes part in a cluster.</summary>
/// <param name="Address">Where it listens.</param>
/// <param name="Seeds">The nodes that it looks for first.</param>
/// <param name="Credentials">Its certificate and authority, or null for no TLS.</param>
internal sealed record ClusterOptions(
    NodeAddress Address, IReadOnlyList<NodeAddress> Seeds, NodeCredentials? Credentials = null)
{
    /// <summary>The version of the wire that it speaks.</summary>
    public uint Protocol { get; init; } = WireSerializer.Protocol;
}
