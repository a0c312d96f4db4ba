using Akka.Cluster;
using ControlMesh.Actors.Cluster.Membership;
using ControlMesh.Actors.Cluster.Messaging;
using ControlMesh.Actors.Cluster.Placing;
using ControlMesh.Actors.Cluster.Wire;

namespace ControlMesh.Actors.Cluster;

/// <summary>Puts together Akka's membership, the nodes' greetings and this edge's placement.</summary>
internal sealed class ClusterView(ClusterLink link, EdgeRpc rpc) : IClusterView
{
    public string Name { get; } = link.Options.Address.ToString();

    public IReadOnlyList<ClusterNode> Nodes
    {
        get
        {
            var state = link.Membership?.State ?? new ClusterEvent.CurrentClusterState();
            var members = state.Members.ToLookup(member => NodeAddress.Of(member.Address) == link.Options.Address);
            var others = members[false]
                .Select(member => Describe(member, isReachable: !state.Unreachable.Contains(member)));
            var role = link.Role.IsEdge ? ClusterNode.Edge : ClusterNode.Compute;
            var own = new ClusterNode(Name, role, Word(members[true].FirstOrDefault()?.Status), IsReachable: true);
            var hosted = (Placement?.Rungs ?? []).SelectMany(rung => rung.NodesFrom(Name), (rung, node) => (rung.Key, node))
                .ToLookup(seat => seat.node, seat => seat.Key);
            return
            [
                .. others.Append(With(link.OwnHello, own)).OrderBy(node => node.Name, StringComparer.Ordinal)
                    .Select(node => node with { Rungs = [.. hosted[node.Name].Order(StringComparer.Ordinal)] }),
            ];
        }
    }

    public Func<byte[], CancellationToken, Task<byte[]>>? Handler
    {
        get => rpc.Handler;
        set => rpc.Handler = value;
    }

    private ClusterPlacement? Placement => link.Role as ClusterPlacement;

    public RungPlace PlaceOf(string loop, string rung) =>
        Placement?.Find(loop, rung)?.PlaceFrom(Name) ?? new RungPlace(Name);

    public Task<byte[]> AskAsync(string edge, byte[] request, CancellationToken cancellation) =>
        link.Membership is { } membership && NodeAddress.TryParse(edge) is { } address
        && membership.State.Members.Any(member =>
            NodeAddress.Of(member.Address) == address && member.HasRole(ClusterNode.Edge))
            ? EdgeRpc.AskAsync(
                membership.System.ActorSelection(address.PathOf(EdgeRpcActor.Name, membership.SelfAddress)),
                edge,
                request,
                cancellation)
            : Task.FromException<byte[]>(new IOException($"{edge} is not an edge of this cluster now."));

    private ClusterNode Describe(Member member, bool isReachable)
    {
        var address = NodeAddress.Of(member.Address);
        var role = member.HasRole(ClusterNode.Edge) ? ClusterNode.Edge : ClusterNode.Compute;
        return With(
            link.Book.LastFrom(address), new ClusterNode(address.ToString(), role, Word(member.Status), isReachable));
    }

    private static ClusterNode With(Hello? hello, ClusterNode node) =>
        hello is null ? node : node with { Version = hello.Version, Load = hello.Load, RungCount = (int)hello.RungCount };

    private static string Word(MemberStatus? status) => status switch
    {
        null or MemberStatus.Joining => "joining",
        MemberStatus.Up or MemberStatus.WeaklyUp => "up",
        MemberStatus.Leaving or MemberStatus.Exiting => "leaving",
        _ => "down",
    };
}
