using System.Collections.Concurrent;
using Akka.Actor;
using ControlMesh.Actors.Cluster.Wire;
using ControlMesh.Actors.Time;

namespace ControlMesh.Actors.Cluster.Placing;

/// <summary>
/// One compute node, as an edge knows it. Lanes call <see cref="Ask"/>, and all else is the planner's. The node is
/// always sent its whole assignment and reports what it has, so a lost message or a restart on either side mends
/// itself.
/// </summary>
internal sealed class RemoteHost(string name, Action<Frame> send)
{
    /// <summary>Designs are sent no faster than this in a round, so that they hold up no request for long.</summary>
    private const int DesignCharactersPerRound = 256 << 10;

    private readonly ConcurrentDictionary<Lane, Outbox<Question>> _outboxes = new();
    private readonly Dictionary<long, PlacedRung> _seats = [];
    private long _revision;
    private bool _hasChanged = true;

    /// <summary>A report on an earlier poll than this one cannot yet show what was last sent.</summary>
    private long _expectedPoll;

    public string Name => name;

    public long LastPoll { get; private set; }

    public bool IsDraining { get; private set; }

    public int RungCount => _seats.Count;

    /// <summary>The seats that it cannot host.</summary>
    public HashSet<long> Refused { get; } = [];

    public static RemoteHost At(IActorRef host, IActorRef planner) =>
        new(NodeAddress.Of(host.Path.Address).ToString(), frame => host.Tell(frame, planner));

    public void Ask(Lane lane, Question question) =>
        _outboxes.GetOrAdd(lane, static (lane, host) => new Outbox<Question>(lane, host.Send), this).Add(question);

    public void Seat(PlacedRung rung) => _hasChanged |= _seats.TryAdd(rung.Seat, rung);

    public void Unseat(PlacedRung rung) => _hasChanged |= _seats.Remove(rung.Seat);

    /// <summary>Takes a report, and sends whatever the node lacks.</summary>
    /// <returns>Whether the report speaks of the present assignment.</returns>
    public bool Hear(Report report, long round)
    {
        LastPoll = report.Poll;
        IsDraining = report.IsDraining;
        var isCurrent = !_hasChanged && report.Revision == _revision;
        if (report.Poll >= _expectedPoll)
        {
            _hasChanged |= !isCurrent;
            SendDesigns(report, round);
        }

        return isCurrent;
    }

    /// <summary>Sends the assignment if it has changed. This round's poll follows it.</summary>
    public void SendAssignment(long round)
    {
        if (_hasChanged)
        {
            _hasChanged = false;
            _revision = round;
            _expectedPoll = round;
            var seats = _seats.Values.Select(rung =>
                new SeatOrder
                {
                    Seat = rung.Seat,
                    Design = Blueprint.Of(rung.Loop.Design).Hash,
                    Rung = rung.Index,
                    Loop = rung.Loop.Name,
                });
            send(new Frame { Assignment = new Assignment { Revision = _revision, Seats = { seats } } });
        }
    }

    public override string ToString() => name;

    private void Send(List<Question> questions) =>
        send(new Frame { Questions = new Questions { Items = { questions } } });

    private void SendDesigns(Report report, long round)
    {
        if (report.MissingDesigns.Count == 0)
        {
            return;
        }

        var wanted = report.MissingDesigns.ToHashSet();
        var room = DesignCharactersPerRound;
        foreach (var blueprint in _seats.Values.Select(rung => Blueprint.Of(rung.Loop.Design)))
        {
            if (room > 0 && wanted.Remove(blueprint.Hash))
            {
                room = room - blueprint.Source.Length;
                _expectedPoll = round + 1;
                send(new Frame { Design = blueprint.Source });
            }
        }
    }
}
