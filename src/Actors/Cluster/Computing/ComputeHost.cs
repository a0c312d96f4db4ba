using Akka.Actor;
using ControlMesh.Actors.Cluster.Wire;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Solving;
using ControlMesh.Actors.Telemetry;
using ControlMesh.Actors.Time;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Actors.Cluster.Computing;

/// <summary>
/// A compute node's part in the cluster: it hosts the rungs that edges assign. All of its state lives on one lane.
/// </summary>
internal sealed class ComputeHost : INodeRole, IDisposable
{
    public const string ActorName = "host";

    private static readonly TimeSpan TidyInterval = TimeSpan.FromMilliseconds(100);

    /// <summary>An edge that has not polled for this long has gone, or has given its rungs to others.</summary>
    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(3);

    private readonly LocalActorSystem _actors = new();
    private readonly SolverThreads _solvers = new(Environment.ProcessorCount);

    // After this node's link restarts, an edge's new reference equals its old one, but only the new one works.
    // The receiving actor is new with each link, so it is part of the key.
    private readonly Dictionary<(IActorRef Edge, IActorRef Receiver), EdgeSession> _sessions = [];
    private readonly TaskCompletionSource _drained = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly RealTimeLane _lane;
    private readonly BuildThreads _buildThreads;
    private readonly DesignCache _designCache;
    private readonly IAnswerSink? _sink;
    private volatile bool _isDraining;
    private volatile int _rungCount;

    public ComputeHost(MeshClock clock, DesignReader read, EventBus events, IAnswerSink? sink = null)
    {
        _sink = sink;
        _lane = new RealTimeLane(clock, _solvers, events);
        LaneDispatcher.Register(_actors.System, _lane);
        _buildThreads = new BuildThreads(_lane);
        _designCache = new DesignCache(read, _buildThreads, _lane);
        _lane.Post(Tidy);
    }

    public bool IsEdge => false;

    public int RungCount => _rungCount;

    private IEnumerable<HostedRung> Rungs => _sessions.Values.SelectMany(session => session.Rungs.Values);

    public void Attach(ActorSystem system) => system.ActorOf(ActorProps.For(() => new ReceiverActor(this)), ActorName);

    /// <summary>Tells the edges that it is stopping, and answers until they have taken their rungs away.</summary>
    public Task DrainAsync(CancellationToken cancellation)
    {
        _isDraining = true;
        return _drained.Task.WaitAsync(cancellation);
    }

    public void Dispose()
    {
        _actors.Dispose();
        _lane.Dispose();
        _buildThreads.Dispose();
        _solvers.Dispose();
    }

    private void OnFrame(Frame frame, IActorRef edge, IActorRef receiver)
    {
        if (!_sessions.TryGetValue((edge, receiver), out var session))
        {
            _sessions[(edge, receiver)] = session = new EdgeSession(_lane, reply => edge.Tell(reply, receiver), _sink);
        }

        session.LastHeard = _lane.Now;
        switch (frame.BodyCase)
        {
            case Frame.BodyOneofCase.Questions:
                foreach (var question in frame.Questions.Items)
                {
                    session.Rungs.GetValueOrDefault(question.Seat)?.Ask(question);
                }

                break;
            case Frame.BodyOneofCase.Poll:
                session.Report(frame.Poll, _isDraining, _designCache);
                break;
            case Frame.BodyOneofCase.Assignment:
                session.Assign(frame.Assignment);
                BuildControllers();
                break;
            case Frame.BodyOneofCase.Design:
                _designCache.Add(frame.Design, BuildControllers);
                break;
            default:
                break;
        }
    }

    private void BuildControllers()
    {
        var unbuilt = Rungs.Where(rung => rung is { IsAssigned: true, Actor: null, IsBuilding: false, Failure: null });
        foreach (var rung in unbuilt)
        {
            if (_designCache.Find(rung.Order.Design)?.Design is { } design)
            {
                rung.IsBuilding = true;
                _buildThreads.Build(
                    () =>
                    {
                        var definition = design.Rungs[rung.Order.Rung];
                        var props = ControllerActor.PropsFor(
                            definition.Design, _lane, definition.Design.CreateController());
                        return (definition.Name, Actor: _actors.System.ActorOf(props.WithDispatcher(_lane.DispatcherId)));
                    },
                    built => (rung.RungName, rung.Actor, rung.IsBuilding) = (built.Name, built.Actor, false),
                    why => (rung.Failure, rung.IsBuilding) = (why, false));
            }
        }
    }

    private void Tidy()
    {
        _lane.At(_lane.Now + TidyInterval, Tidy);
        foreach (var (route, session) in _sessions)
        {
            var isGone = _lane.Now - session.LastHeard > Silence;
            if (isGone)
            {
                session.Assign(new Assignment());
            }

            foreach (var (seat, rung) in session.Rungs.Where(seat => seat.Value.IsDone))
            {
                session.Rungs.Remove(seat);
                rung.Actor?.Tell(PoisonPill.Instance);
            }

            if (isGone && session.Rungs.Count == 0)
            {
                _sessions.Remove(route);
            }
        }

        _designCache.Tidy(Rungs.Select(rung => rung.Order.Design).ToHashSet());
        _rungCount = Rungs.Count(rung => rung is { IsAssigned: true, Actor: not null });
        if (_isDraining && !Rungs.Any())
        {
            _drained.TrySetResult();
        }
    }

    /// <summary>
    /// Passes frames from the link to the lane. Polls take that way too, so a report shows that the lane keeps up.
    /// </summary>
    private sealed class ReceiverActor(ComputeHost host) : UntypedActor
    {
        protected override void OnReceive(object message)
        {
            if ((message, Sender, Self) is (Frame frame, var edge, var receiver))
            {
                host._lane.Post(() => host.OnFrame(frame, edge, receiver));
            }
        }
    }
}
