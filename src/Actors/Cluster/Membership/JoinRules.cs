using ControlMesh.Actors.Cluster.Wire;

namespace ControlMesh.Actors.Cluster.Membership;

/// <summary>
/// Which cluster a node should be in. Akka.Cluster runs a cluster, but neither finds one again after a downing nor
/// merges two. Every node applies these rules to the same greetings, so they agree.
/// </summary>
internal static class JoinRules
{
    /// <summary>
    /// The member to join, of the strongest cluster in sight, or null when there is none with an edge.
    /// </summary>
    public static NodeAddress? Sponsor(IEnumerable<(NodeAddress Node, Hello Hello)> peers, bool isEdge) => peers
        .Where(peer => peer.Hello.Members.Count > 0 && (isEdge || HasEdge(peer.Hello)))
        .OrderByDescending(peer => Strength(peer.Hello)).ThenByDescending(peer => peer.Hello.IsEdge)
        .Select(peer => peer.Node).FirstOrDefault();

    /// <summary>Only an edge founds a cluster, and of several that are waiting only one does.</summary>
    public static bool MayFound(Hello own, IEnumerable<(NodeAddress Node, Hello Hello)> peers) =>
        own.IsEdge && !peers.Any(peer => peer.Hello.IsEdge && peer.Hello.Uid < own.Uid);

    public static bool HasEdge(Hello view) => view.Members.Any(member => member.IsEdge);

    /// <summary>
    /// Whether a peer is in another cluster, and a stronger one. Views of one cluster share an accepted member, however
    /// gossip lags.
    /// </summary>
    public static bool IsOutranked(Hello own, Hello peer) =>
        peer.Members.Count > 0
        && !Accepted(own).Intersect(Accepted(peer)).Any()
        && Strength(peer).CompareTo(Strength(own)) > 0;

    /// <summary>
    /// Whether a fellow member has removed this node, which missed the news because it was frozen or cut off.
    /// </summary>
    public static bool IsDisowned(Hello own, Hello peer) =>
        Accepted(own).Contains(own.Uid) && Accepted(own).Contains(peer.Uid) && peer.Members.Count > 0
            && !peer.Members.Any(member => member.Uid == own.Uid);

    private static IEnumerable<int> Accepted(Hello view) =>
        view.Members.Where(member => member.IsAccepted).Select(member => member.Uid);

    private static (bool HasEdge, int Size, int TieBreak) Strength(Hello view) => (
        view.Members.Any(member => member.IsEdge && member.IsReachable),
        view.Members.Count(member => member.IsReachable),
        view.Members.Select(member => member.Uid).DefaultIfEmpty().Max());
}
