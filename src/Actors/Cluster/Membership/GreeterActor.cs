using System.Diagnostics;
using Akka.Actor;
using Akka.Cluster;
using ControlMesh.Actors.Cluster.Wire;
using AkkaCluster = Akka.Cluster.Cluster;

namespace ControlMesh.Actors.Cluster.Membership;

/// <summary>
/// Greets every known node twice a second, and acts on <see cref="JoinRules"/>: it joins, founds, or starts the link
/// again.
/// </summary>
internal sealed class GreeterActor(ClusterLink link, Action<string> restart) : UntypedActor, IWithTimers
{
    public const string Name = "greeter";

    // The timeout counts rounds and not seconds, so that a pause of this process is not taken for the others'
    // silence.
    private const int RoundsBeforeFounding = 3, RoundsBetweenJoins = 2, RoundsBeforeWarning = 20;
    private const int RoundsWithoutEdge = 6, RoundsDisowned = 3;

    /// <summary>
    /// After a long cut, a connection inside Akka may never recover. A link that carries nothing loses nothing by
    /// starting again.
    /// </summary>
    private const int RoundsStuck = 24, MaxTimesThat = 4;

    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(500);

    private readonly AkkaCluster _cluster = AkkaCluster.Get(Context.System);
    private long _round;
    private long _nextJoin;
    private int _roundsWithoutEdge;
    private int _roundsDisowned;
    private int _roundsStuck;
    private bool _wasMember;
    private double _load;
    private (long Time, TimeSpan Used) _lastLoad = (Stopwatch.GetTimestamp(), Environment.CpuUsage.TotalTime);

    public ITimerScheduler Timers { get; set; } = null!;

    private IEnumerable<(NodeAddress Node, Hello Hello)> Peers =>
        link.Book.Present.Where(peer => peer.Hello.Protocol == link.Options.Protocol);

    protected override void PreStart()
    {
        var self = Self;
        _cluster.RegisterOnMemberUp(() => self.Tell(new Joined()));
        self.Tell(new NextRound());
    }

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case NextRound:
                Timers.StartSingleTimer(Name, message, Interval);
                MeasureLoad();
                GreetAll();
                Decide();
                _round++;
                break;
            case Joined:
                GreetAll();
                break;
            case Hello hello when Sender.Path.Address.HasGlobalScope:
                OnHello(NodeAddress.Of(Sender.Path.Address), hello);
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    private void OnHello(NodeAddress sender, Hello hello)
    {
        if (link.Book.Note(sender, hello))
        {
            Greet(sender, Own());
        }

        if (hello.Protocol != link.Options.Protocol)
        {
            link.Warn(
                "node-refused",
                $"{sender} is turned away: it runs ControlMesh {hello.Version} "
                + $"with wire protocol {hello.Protocol}, and this node runs "
                + $"{ClusterLink.Version} with protocol {link.Options.Protocol}. Install the same version on both.");
        }
        else if (!_wasMember && _cluster.State.Members.IsEmpty)
        {
            TryToJoin();
        }
    }

    private void Decide()
    {
        var own = Own();
        _wasMember |= own.Members.Count > 0;
        if (own.Members.Count > 0)
        {
            ConsiderLeaving(own);
        }
        else if (!_wasMember
            && !TryToJoin()
            && (_round >= RoundsBeforeFounding || link.Book.IsEmpty)
            && JoinRules.MayFound(own, Peers))
        {
            _cluster.Join(_cluster.SelfAddress);
        }

        RenewIfStuck(own);
        var isAlone = own.Members.Count <= 1 && !Peers.Any();
        if (_round == RoundsBeforeWarning && isAlone && link.Options.Seeds.Except([link.Options.Address]).Any())
        {
            link.Warn(
                "cluster-warning",
                $"No answer yet from {string.Join(" or ", link.Options.Seeds)}. This node keeps trying. "
                + "Check that the other is running, that --join spells its --cluster address exactly, "
                + "and that both have certificates from one authority, or neither has.");
        }
    }

    /// <summary>
    /// A node is stuck when it is alone though it hears another, or when it has lost the cluster that it once found.
    /// </summary>
    private void RenewIfStuck(Hello own)
    {
        var isStuck = own.Members.Count <= 1 && (link.Role.IsEdge ? Peers.Any() : link.Book.HasHeardAnyone);
        _roundsStuck = isStuck ? _roundsStuck + 1 : 0;
        link.Renewals = own.Members.Count > 1 ? 0 : link.Renewals;
        if (_roundsStuck == RoundsStuck * Math.Min(link.Renewals + 1, MaxTimesThat))
        {
            link.Renewals++;
            restart(ClusterLink.Unannounced);
        }
    }

    private bool TryToJoin()
    {
        var sponsor = JoinRules.Sponsor(Peers, link.Role.IsEdge);
        if (sponsor is not null && _round >= _nextJoin)
        {
            _nextJoin = _round + RoundsBetweenJoins;
            _cluster.Join(sponsor.PathOf(Name, _cluster.SelfAddress).Address);
        }

        return sponsor is not null;
    }

    private void ConsiderLeaving(Hello own)
    {
        _roundsDisowned = Peers.Any(peer => JoinRules.IsDisowned(own, peer.Hello)) ? _roundsDisowned + 1 : 0;
        _roundsWithoutEdge = JoinRules.HasEdge(own) ? 0 : _roundsWithoutEdge + 1;
        if (Peers.FirstOrDefault(peer => JoinRules.IsOutranked(own, peer.Hello)).Node is { } stronger)
        {
            restart($"This node moves to the cluster of {stronger}.");
        }
        else if (_roundsDisowned > RoundsDisowned)
        {
            restart(MemberWatchActor.Downed);
        }
        else if (_roundsWithoutEdge > RoundsWithoutEdge)
        {
            restart("No edge is left in the cluster. This node waits for one.");
        }
    }

    private void GreetAll()
    {
        var own = link.OwnHello = Own();
        foreach (var node in link.Book.ToGreet(_round))
        {
            Greet(node, own);
        }
    }

    private void Greet(NodeAddress node, Hello own) =>
        Context.ActorSelection(node.PathOf(Name, _cluster.SelfAddress)).Tell(own, Self);

    private Hello Own()
    {
        var state = _cluster.State;
        var members = state.Members
            .Where(member => member.Status is not (MemberStatus.Down or MemberStatus.Exiting))
            .ToList();
        var isMember = members.Exists(member => member.UniqueAddress == _cluster.SelfUniqueAddress);
        return new Hello
        {
            Protocol = link.Options.Protocol,
            Version = ClusterLink.Version,
            IsEdge = link.Role.IsEdge,
            Uid = _cluster.SelfUniqueAddress.Uid,
            Load = _load,
            RungCount = (uint)link.Role.RungCount,
            Members =
            {
                (isMember ? members : []).Select(member => new KnownMember
                {
                    Name = NodeAddress.Of(member.Address).ToString(),
                    Uid = member.UniqueAddress.Uid,
                    IsEdge = member.HasRole(ClusterNode.Edge),
                    IsReachable = !state.Unreachable.Contains(member),
                    IsAccepted = member.Status is MemberStatus.Up or MemberStatus.Leaving,
                }),
            },
        };
    }

    private void MeasureLoad()
    {
        var elapsed = Stopwatch.GetElapsedTime(_lastLoad.Time);
        if (elapsed >= TimeSpan.FromSeconds(1))
        {
            var used = Environment.CpuUsage.TotalTime;
            _load = Math.Clamp((used - _lastLoad.Used) / elapsed / Environment.ProcessorCount, 0, 1);
            _lastLoad = (Stopwatch.GetTimestamp(), used);
        }
    }

    private sealed record NextRound;

    private sealed record Joined;
}
