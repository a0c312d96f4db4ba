using Akka.Actor;
using ControlMesh.Actors.Cluster.Wire;
using ControlMesh.Actors.Solving;
using ControlMesh.Actors.Telemetry;
using ControlMesh.Actors.Time;

namespace ControlMesh.Actors.Cluster.Computing;

/// <summary>
/// One edge's rung on a compute node: the same actor that would run it on the edge, and its answers' way back.
/// </summary>
internal sealed class HostedRung(SeatOrder order, Lane lane, Outbox<Answer> outbox, IAnswerSink? sink)
{
    /// <summary>A seat outlasts its assignment by this much, for requests that the edge had already sent.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromMilliseconds(400);

    private TimeSpan _busyUntil;
    private TimeSpan? _releasedAt;

    public SeatOrder Order => order;

    public string RungName { get; set; } = "";

    /// <summary>Its controller's actor, once that is built.</summary>
    public IActorRef? Actor { get; set; }

    public bool IsBuilding { get; set; }

    public string? Failure { get; set; }

    /// <summary>Whether the edge's latest assignment has it.</summary>
    public bool IsAssigned
    {
        get => _releasedAt is null;
        set => _releasedAt = value ? null : _releasedAt ?? lane.Now;
    }

    /// <summary>Whether nothing more is expected of it.</summary>
    public bool IsDone => lane.Now - _releasedAt > Grace && lane.Now >= _busyUntil && !IsBuilding;

    public void Ask(Question question)
    {
        var reply = new ReplyPath(this, lane.Now);
        reply.Ask = question.FromWire(order.Rung, lane.Now, reply);
        _busyUntil = reply.Ask.Deadline;
        Actor?.Tell(reply.Ask, ActorRefs.NoSender);
    }

    private void Answer(ProposeMove ask, MoveProposed move, TimeSpan received)
    {
        _busyUntil = _busyUntil == ask.Deadline ? TimeSpan.Zero : _busyUntil;
        outbox.Add(move.Answer.ToWire(order.Seat, move.Sample, ask.Request.IsRestricted));
        sink?.OnAnswer(new HostedAnswer(
            ask.Trace, order.Loop, RungName, move.Sample, move.Answer, received, ask.Deadline, lane.Now));
    }

    private sealed class ReplyPath(HostedRung rung, TimeSpan received) : ICanTell
    {
        public ProposeMove? Ask { get; set; }

        public void Tell(object message, IActorRef sender) => rung.Answer(Ask!, (MoveProposed)message, received);
    }
}
