using Akka.Actor;
using Akka.Cluster.Routing;
using Akka.Routing;
using ControlMesh.Actors.Cluster.Computing;
using ControlMesh.Actors.Cluster.Wire;
using ControlMesh.Actors.Recording;

namespace ControlMesh.Actors.Cluster.Placing;

/// <summary>
/// Places an edge's rungs, and passes their answers on. It polls through Akka's cluster-aware router, which knows the
/// compute nodes that are up and reachable. A poll queues behind the requests sent before it, so a node that falls a
/// second behind, for whatever reason, loses its rungs: that bounds every queue between the two.
/// </summary>
internal sealed class PlannerActor(ClusterPlacement placement, EventBus events) : UntypedActor, IWithTimers
{
    // Counted in rounds and not in seconds, so that a pause of this process is not taken for the others' silence.
    private const int RoundsOfSilence = 5, RoundsToForget = 100;

    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(200);
    private static readonly ClusterRouterGroupSettings Routees =
        new(int.MaxValue, [$"/user/{ComputeHost.ActorName}"], allowLocalRoutees: false, ClusterNode.Compute);

    private readonly Dictionary<IActorRef, RemoteHost> _hosts = [];
    private readonly Dictionary<long, RungMove> _moves = [];
    private readonly IActorRef _router =
        Context.ActorOf(new ClusterRouterGroup(new BroadcastGroup(), Routees).Props(), "compute-nodes");

    private List<RemoteHost> _alive = [];
    private List<RemoteHost> _willing = [];
    private long _round;
    private long _changesSeen = -1;
    private bool _wasRefused;
    private bool _isMoving;
    private string _shares = "";

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart() => Self.Tell(new NextRound());

    protected override void PostStop()
    {
        foreach (var move in _moves.Values)
        {
            move.Aim([], []);
        }

        AnnounceShares();
    }

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case Frame { Answers: { } answers } when _hosts.TryGetValue(Sender, out var host):
                foreach (var answer in answers.Items)
                {
                    var passed = new RemoteAnswer(host, answer.Sample, answer.FromWire(host.Name), answer.IsRestricted);
                    placement.Find(answer.Seat)?.Actor.Tell(passed, ActorRefs.NoSender);
                }

                break;
            case Frame { Report: { } report }:
                OnReport(_hosts.TryGetValue(Sender, out var known) ? known : Admit(Sender), report);
                break;
            case NextRound:
                Timers.StartSingleTimer(nameof(NextRound), message, Interval);
                OnRound();
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    /// <summary>A node that has restarted replaces its former self.</summary>
    private RemoteHost Admit(IActorRef actor)
    {
        Forget(known => known.Key.Path.Address == actor.Path.Address);
        return _hosts[actor] = RemoteHost.At(actor, Self);
    }

    private void Forget(Func<KeyValuePair<IActorRef, RemoteHost>, bool> isGone) =>
        _hosts.Where(isGone).ToList().ForEach(gone => _hosts.Remove(gone.Key));

    private void OnReport(RemoteHost host, Report report)
    {
        if (!host.Hear(report, _round))
        {
            return;
        }

        var newRefusals = report.Refused
            .Where(refusal => _moves.ContainsKey(refusal.Key) && host.Refused.Add(refusal.Key));
        foreach (var (seat, why) in newRefusals)
        {
            _wasRefused = true;
            Announce(_moves[seat].Rung, $"{host.Name}: {why}");
        }

        var warming = report.Warming.ToHashSet();
        foreach (var (seat, move) in _moves)
        {
            move.Hear(host, !warming.Contains(seat) && !host.Refused.Contains(seat), _round);
        }
    }

    private void OnRound()
    {
        Forget(known => _round - known.Value.LastPoll >= RoundsToForget);
        var alive = _hosts.Values.Where(host => _round - host.LastPoll < RoundsOfSilence)
            .OrderBy(host => host.Name, StringComparer.Ordinal).ToList();
        var willing = alive.FindAll(host => !host.IsDraining);
        var haveHostsChanged = !alive.SequenceEqual(_alive) || !willing.SequenceEqual(_willing);
        if (_wasRefused || _changesSeen != placement.Changes || haveHostsChanged)
        {
            _alive = alive;
            _willing = willing;
            _changesSeen = placement.Changes;
            _wasRefused = false;
            _isMoving = true;
            Plan();
        }

        _round++;
        foreach (var move in _moves.Values.Where(move => !move.IsSettled))
        {
            move.Advance(_round);
        }

        if (_isMoving && _moves.Values.All(move => move.IsSettled))
        {
            _isMoving = false;
            AnnounceShares();
        }

        alive.ForEach(host => host.SendAssignment(_round));
        _router.Tell(new Frame { Poll = new Poll { Number = _round } }, Self);
    }

    private void Plan()
    {
        foreach (var ended in _moves.Values.Where(move => placement.Find(move.Rung.Seat) is null).ToList())
        {
            ended.Aim([], []);
            _moves.Remove(ended.Rung.Seat);
        }

        foreach (var added in placement.Rungs.Where(rung => _moves.TryAdd(rung.Seat, new RungMove(rung)) && !CanTravel(rung)))
        {
            Announce(added, "a compute node: its loop's definition is too large to send.");
        }

        var rungs = _moves.Values
            .Select(move => move.Rung)
            .Where(CanTravel)
            .OrderBy(rung => rung.Key, StringComparer.Ordinal)
            .ToList();
        foreach (var (rung, wanted) in rungs.Zip(Spread.Over(_willing, rungs)))
        {
            _moves[rung.Seat].Aim(wanted, _alive);
        }
    }

    private void AnnounceShares()
    {
        var inUse = _alive.Where(host => host.RungCount > 0);
        var shares = string.Join(", ", inUse.Select(host => $"{host.RungCount} on {host.Name}"));
        if (shares != _shares)
        {
            _shares = shares;
            var text = $"Rungs on compute nodes: {(shares.Length > 0 ? shares : "none")}.";
            events.Publish(new MeshEvent(DateTimeOffset.UtcNow, EventKind.Node, null, "rungs-placed", text));
        }
    }

    private static bool CanTravel(PlacedRung rung) => Blueprint.Of(rung.Loop.Design).FitsFrame;

    private void Announce(PlacedRung rung, string whereAndWhy) => events.Publish(
        new MeshEvent(
            DateTimeOffset.UtcNow,
            EventKind.Node,
            rung.Loop.Name,
            "rung-refused",
            $"{rung.Definition.Name} cannot run on {whereAndWhy}"));

    private sealed record NextRound;
}
