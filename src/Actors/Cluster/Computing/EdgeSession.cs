using ControlMesh.Actors.Cluster.Wire;
using ControlMesh.Actors.Telemetry;
using ControlMesh.Actors.Time;

namespace ControlMesh.Actors.Cluster.Computing;

/// <summary>One edge's rungs on a compute node. Only the lane may use it.</summary>
internal sealed class EdgeSession(Lane lane, Action<Frame> send, IAnswerSink? sink)
{
    private readonly Outbox<Answer> _outbox =
        new(lane, items => send(new Frame { Answers = new Answers { Items = { items } } }));
    private long _revision;

    public Dictionary<long, HostedRung> Rungs { get; } = [];

    public TimeSpan LastHeard { get; set; }

    /// <summary>Rungs that are already here stay as they are, with their warm starts.</summary>
    public void Assign(Assignment assignment)
    {
        _revision = assignment.Revision;
        var seats = assignment.Seats.Select(order => order.Seat).ToHashSet();
        foreach (var order in assignment.Seats.Where(order => !Rungs.ContainsKey(order.Seat)))
        {
            Rungs[order.Seat] = new HostedRung(order, lane, _outbox, sink);
        }

        foreach (var (seat, rung) in Rungs)
        {
            rung.IsAssigned = seats.Contains(seat);
        }
    }

    public void Report(Poll poll, bool isDraining, DesignCache designCache)
    {
        var report = new Report { Poll = poll.Number, Revision = _revision, IsDraining = isDraining };
        var missing = new HashSet<string>();
        foreach (var rung in Rungs.Values.Where(rung => rung.IsAssigned && rung.Actor is null))
        {
            var design = designCache.Find(rung.Order.Design);
            if ((rung.Failure ?? design?.Failure) is { } why)
            {
                report.Refused[rung.Order.Seat] = why;
                continue;
            }

            report.Warming.Add(rung.Order.Seat);
            if (design is null && missing.Add(rung.Order.Design))
            {
                report.MissingDesigns.Add(rung.Order.Design);
            }
        }

        send(new Frame { Report = report });
    }
}
