using Akka.Actor;
using ControlMesh.Actors.Cluster.Wire;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Solving;
using ControlMesh.Actors.Time;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.Actors.Cluster.Placing;

/// <summary>
/// Stands in for a rung on its loop's lane. It asks every node that hosts the rung, and the edge's own controller too
/// unless enough of them have been answering in time. The first valid answer wins; a failure is passed on only when no
/// better can come.
/// </summary>
internal sealed class RemoteRungActor(
    ClusterPlacement placement, LoopDefinition loop, int index, Lane lane, Props local) : UntypedActor
{
    private static readonly RungAnswer Unavailable = new(Outcome.Unavailable);

    private readonly PlacedRung _rung = new(loop, index, Context.Self);
    private readonly List<Replica> _awaited = [];
    private IActorRef? _local;
    private ProposeMove? _ask;
    private RungAnswer? _failure;
    private bool _awaitsEdge;
    private bool _isAnswered;

    protected override void PreStart()
    {
        _local = _rung.Definition.Place == Placement.Auto ? Context.ActorOf(local.WithDispatcher(lane.DispatcherId)) : null;
        placement.Add(_rung);
    }

    protected override void PostStop() => placement.Remove(_rung);

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case ProposeMove ask when ask.Request.Sample > (_ask?.Request.Sample ?? -1):
                Ask(ask);
                break;
            case RemoteAnswer remote when remote.Sample == _ask?.Request.Sample
                && _awaited.Find(replica => replica.Host == remote.Host) is { } replica:
                _awaited.Remove(replica);

                // A node that misses the restrictions must not count as proven, or the edge would never be asked
                // instead.
                var missed = _ask.Request.IsRestricted && !remote.IsRestricted;
                replica.Count(wasTimely: lane.Now <= _ask.Deadline && !missed);
                Consider(missed ? RungCodec.MissedRestrictions(remote.Answer.Node) : remote.Answer);
                break;
            case MoveProposed move when move.Sample == _ask?.Request.Sample:
                _awaitsEdge = false;
                Consider(move.Answer);
                break;
            case LastCall(var sample) when sample == _ask?.Request.Sample:
                Reply(_failure!);
                break;
            default:
                // An answer or request for a sample that has passed.
                break;
        }
    }

    private void Ask(ProposeMove ask)
    {
        _awaited.ForEach(silent => silent.Count(wasTimely: false));
        _awaited.Clear();
        _ask = ask;
        _failure = null;
        _isAnswered = false;
        var hosts = _rung.Hosts;
        var proven = 0;
        var question = hosts.Count > 0 ? ask.ToWire(_rung.Seat, lane.Now) : null;
        for (var i = 0; i < hosts.Count; i++)
        {
            _awaited.Add(hosts[i]);
            hosts[i].Host.Ask(lane, question!);
            proven += hosts[i].IsProven ? 1 : 0;
        }

        _awaitsEdge = _rung.NeedsEdge(proven);
        if (_awaitsEdge)
        {
            _local!.Tell(ask with { ReplyTo = Self }, ActorRefs.NoSender);
        }
        else if (hosts.Count == 0)
        {
            Reply(Unavailable);
        }
    }

    private void Consider(RungAnswer answer)
    {
        if (_isAnswered)
        {
            return;
        }

        if (answer.Outcome == Outcome.Valid
            && ProposalCheck.FlawIn(answer.Inputs, loop.Design.Process.Inputs, _ask!.Request) is null)
        {
            Reply(answer);
        }
        else if (_awaited.Count == 0 && !_awaitsEdge)
        {
            Reply(_failure is { Outcome: not Outcome.Late } ? _failure : answer);
        }
        else if (_failure is null)
        {
            // If the others stay silent, the supervisor learns of this failure just before it would call the rung late.
            _failure = answer;
            lane.At(_ask!.Deadline - TimeSpan.FromTicks(1), Self, new LastCall(_ask.Request.Sample));
        }
    }

    private void Reply(RungAnswer answer)
    {
        if (!_isAnswered)
        {
            _isAnswered = true;
            _ask!.Reply(answer);
        }
    }

    private sealed record LastCall(long Sample);
}

/// <summary>Planner to a rung's stand-in: a compute node has answered, and says whether it saw restrictions.</summary>
internal sealed record RemoteAnswer(RemoteHost Host, long Sample, RungAnswer Answer, bool IsRestricted = false);
