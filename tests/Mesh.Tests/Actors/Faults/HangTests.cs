using Akka.Actor;
using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Simulation;
using ControlMesh.Actors.Solving;
using ControlMesh.Actors.Time;
using ControlMesh.Mesh.Tests.Supervision;
using ControlMesh.MeshFile;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.Mesh.Tests.Actors.Faults;

/// <summary>An injected hang on a lane that says it is in real time. The edge and compute nodes run this same actor.</summary>
public sealed class HangTests : ICanTell, IDisposable
{
    private const int Mpc = 0, Pid = 1;
    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(30);

    private readonly LocalActorSystem _actors = new();
    private readonly ThreadedLane _lane = new();
    private readonly List<MoveProposed> _answers = [];
    private readonly List<ProposeMove> _requests = [];
    private IActorRef? _rung;

    [Theory]
    [InlineData(Mpc)]
    [InlineData(Pid)]
    public void A_hang_holds_at_most_three_threads_and_gives_them_back_when_it_ends(int rung)
    {
        Start(rung);
        for (var sample = 0; sample < 30; sample++)
        {
            Ask(sample, hangs: true);
        }

        Assert.Equal(3, _lane.Threads.Count(thread => thread.IsAlive));
        Assert.Empty(_answers);

        Ask(30, hangs: false);
        AssertThreadsEnd();
        _lane.Handle();
        Assert.Equal((30, Outcome.Valid), (Assert.Single(_answers).Sample, _answers[0].Answer.Outcome));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_hang_gives_its_thread_back_when_its_lane_or_its_rung_stops(bool laneStops)
    {
        Start(Mpc);
        Ask(0, hangs: true);
        Assert.False(Assert.Single(_lane.Threads).Join(20));

        if (laneStops)
        {
            _lane.Stop();
        }
        else
        {
            _rung.Tell(PoisonPill.Instance);
            _lane.Handle();
        }

        AssertThreadsEnd();
    }

    void ICanTell.Tell(object message, IActorRef sender) => _answers.Add((MoveProposed)message);

    public void Dispose()
    {
        _lane.Stop();
        _actors.Dispose();
    }

    private void AssertThreadsEnd() => Assert.All(_lane.Threads, thread => Assert.True(thread.Join(Timeout)));

    private void Start(int rung)
    {
        var loop = MeshReader.Parse(Heater.Yaml()).Loops[0];
        var recording = FaultDefinition.Probe(() => new RequestProbe(rung, _requests));
        Simulator.Run([loop with { Faults = [recording] }], loop.Design.TimeOf(31), new RecordList());

        LaneDispatcher.Register(_actors.System, _lane);
        var props = ControllerActor.PropsFor(loop.Design.Rungs[rung].Design, _lane, prebuilt: null);
        _rung = _actors.System.ActorOf(props.WithDispatcher(_lane.DispatcherId));
        var started = _rung.Ask<ActorIdentity>(new Identify(null), Timeout);
        SpinWait.SpinUntil(() =>
        {
            _lane.Handle();
            return started.IsCompleted;
        });
    }

    private void Ask(int sample, bool hangs)
    {
        _lane.Time = TimeSpan.FromSeconds(sample);
        var fault = new ControllerFault(Delay: hangs ? TimeSpan.MaxValue : TimeSpan.Zero);
        _rung.Tell(_requests[sample] with { ReplyTo = this, Fault = fault, Deadline = _lane.Time + Timeout });
        _lane.Handle();
    }

    private sealed class RequestProbe(int wanted, List<ProposeMove> requests) : Fault
    {
        public override Delivery Route(Hop hop, int rung, Delivery others)
        {
            if (rung == wanted && others.Message is ProposeMove ask)
            {
                requests.Add(ask);
            }

            return others;
        }
    }

    /// <summary>Its clock is the test's, and each solve has a thread of its own.</summary>
    private sealed class ThreadedLane : Lane
    {
        public List<Thread> Threads { get; } = [];

        public TimeSpan Time { get; set; }

        public override TimeSpan Now => Time;

        public override bool IsRealTime => true;

        public override void Offload(IThreadPoolWorkItem solve)
        {
            Threads.Add(new Thread(solve.Execute) { IsBackground = true });
            Threads[^1].Start();
        }

        public void Handle() => HandleMessages();

        public void Stop() => StoppedSource.TrySetResult();

        protected override void Wake()
        {
            // The test handles the messages.
        }
    }
}
