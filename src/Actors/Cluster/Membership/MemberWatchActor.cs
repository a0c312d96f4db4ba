using System.Net.Sockets;
using Akka.Actor;
using Akka.Cluster;
using Akka.Event;
using Akka.Remote;
using Microsoft.Extensions.Logging;
using AkkaCluster = Akka.Cluster.Cluster;

namespace ControlMesh.Actors.Cluster.Membership;

/// <summary>
/// Turns Akka.Cluster's news into events for operators, and ends the link when this node is no longer a member.
/// </summary>
internal sealed partial class MemberWatchActor(ClusterLink link, ILogger log, Action<string> restart) : UntypedActor
{
    public const string Downed = "This node was cut off or downed. It carries on, and rejoins by itself.";

    private static readonly TimeSpan KnockTimeout = TimeSpan.FromSeconds(2);

    private readonly AkkaCluster _cluster = AkkaCluster.Get(Context.System);

    /// <summary>The members that have been announced, and whose end has not.</summary>
    private readonly HashSet<UniqueAddress> _present = [];

    protected override void PreStart()
    {
        _cluster.Subscribe(Self, ClusterEvent.InitialStateAsEvents, typeof(ClusterEvent.IClusterDomainEvent));
        foreach (var channel in (Type[])[typeof(ThisActorSystemQuarantinedEvent), typeof(Warning), typeof(Error)])
        {
            Context.System.EventStream.Subscribe(Self, channel);
        }
    }

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case ClusterEvent.IMemberEvent news:
                OnMember(news.Member);
                break;
            case ClusterEvent.UnreachableMember news when _present.Contains(news.Member.UniqueAddress):
                Tell("node-unreachable", news.Member, "does not answer");
                _ = KnockAsync(news.Member, Self);
                break;
            case PortClosed(var member) when _cluster.State.Members.Contains(member):
                _cluster.Down(member.Address);
                break;
            case ClusterEvent.ReachableMember news when _present.Contains(news.Member.UniqueAddress):
                Tell("node-reachable", news.Member, "answers again");
                break;
            case ThisActorSystemQuarantinedEvent or ClusterEvent.ClusterShuttingDown:
                restart(Downed);
                break;
            case LogEvent entry:
                LogAkka(log, entry.Cause, entry.Message);
                break;
            default:
                break;
        }
    }

    /// <summary>Akka warns of every attempt to reach a node that is gone, which is ordinary here.</summary>
    [LoggerMessage(Level = Microsoft.Extensions.Logging.LogLevel.Debug, Message = "Akka: {Text}")]
    private static partial void LogAkka(ILogger log, Exception? cause, object text);

    /// <summary>
    /// A machine that refuses the connection has no such process any more. That is no partition, so the resolver need
    /// not count the node against the survivors.
    /// </summary>
    private static async Task KnockAsync(Member member, IActorRef self)
    {
        using var timeout = new CancellationTokenSource(KnockTimeout);
        using var client = new TcpClient();
        try
        {
            await client.ConnectAsync(member.Address.Host!.Trim('[', ']'), member.Address.Port!.Value, timeout.Token)
                .ConfigureAwait(false);
        }
        catch (Exception error) when (error is SocketException or OperationCanceledException)
        {
            if (error is SocketException { SocketErrorCode: SocketError.ConnectionRefused })
            {
                self.Tell(new PortClosed(member));
            }
        }
    }

    private void OnMember(Member member)
    {
        var isOut = member.Status is MemberStatus.Exiting or MemberStatus.Down or MemberStatus.Removed;
        if (isOut && member.UniqueAddress == _cluster.SelfUniqueAddress)
        {
            restart(Downed);
        }
        else if (isOut && _present.Remove(member.UniqueAddress))
        {
            var hasLeft = member.Status == MemberStatus.Exiting;
            var (code, words) = hasLeft ? ("node-left", "has left") : ("node-lost", "is lost");
            Tell(code, member, words);
        }
        else if (member.Status is MemberStatus.Up or MemberStatus.WeaklyUp && _present.Add(member.UniqueAddress))
        {
            Tell("node-up", member, "is up");
        }
    }

    private void Tell(string code, Member member, string words) =>
        link.Announce(
            code,
            $"{(member.HasRole(ClusterNode.Edge) ? "Edge" : "Compute")} node {NodeAddress.Of(member.Address)} {words}.");

    private sealed record PortClosed(Member Member);
}
