using System.Collections.Immutable;
using Akka.Actor;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Simulation;
using ControlMesh.Actors.Solving;
using ControlMesh.Actors.Time;
using ControlMesh.Supervision.State;

namespace ControlMesh.Actors.Hosting;

/// <summary>What a node's loops are connected to.</summary>
/// <param name="Sink">Is told of every sample.</param>
/// <param name="Store">Keeps the operator's state, if anything does.</param>
/// <param name="Placement">Runs rungs on compute nodes, if there is a cluster.</param>
/// <param name="ObserveOnly">Whether loops compute everything and write nothing.</param>
/// <param name="Tracer">Gives requests their trace context, if traces are exported.</param>
internal sealed record MeshConnections(
    ISampleSink Sink,
    IOperatorStateStore? Store = null,
    IRungPlacement? Placement = null,
    bool ObserveOnly = false,
    IRequestTracer? Tracer = null);

/// <summary>A node's loops, running in real time. Readers may call it from any thread; changes are made one at a time.</summary>
internal sealed class LiveMesh(MeshClock clock, EventBus events) : IAsyncDisposable
{
    private const int MaxLanes = 16;

    /// <summary>A loop that is added to a running node has this long to be built and to connect.</summary>
    private static readonly TimeSpan StartLead = TimeSpan.FromMilliseconds(100);

    private static readonly TimeSpan ConnectTimeout = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan DisposeTimeout = TimeSpan.FromSeconds(5);

    private readonly LocalActorSystem _actors = new();
    private readonly SolverThreads _solvers = new(Environment.ProcessorCount);
    private readonly Dictionary<Lane, IActorRef> _lanes = [];
    private readonly SemaphoreSlim _changing = new(1);
    private volatile ImmutableList<LiveLoop> _loops = [];
    private volatile ImmutableDictionary<string, LiveLoop> _byName = ImmutableDictionary<string, LiveLoop>.Empty;
    private MeshConnections _connections = new(new SampleSinks());
    private TimeSpan? _duration;
    private bool _isRunning;

    public MeshClock Clock => clock;

    public IReadOnlyList<LiveLoop> Loops => _loops;

    public bool ObserveOnly => _connections.ObserveOnly;

    public LiveLoop? Find(string name) => _byName.GetValueOrDefault(name);

    /// <summary>Builds and warms every loop, and then starts the clock.</summary>
    /// <param name="loops">The loops.</param>
    /// <param name="connections">What they are connected to.</param>
    /// <param name="duration">No sample starts at or after this time.</param>
    public async Task StartAsync(IReadOnlyList<LoopDefinition> loops, MeshConnections connections, TimeSpan? duration = null)
    {
        _connections = connections;
        _duration = duration;
        for (var i = 0; i < Math.Min(Environment.ProcessorCount, MaxLanes); i++)
        {
            var lane = new RealTimeLane(clock, _solvers, events);
            _lanes[lane] = _actors.StartLane(lane);
            await _lanes[lane].Ask<ActorIdentity>(new Identify(null), Timeout.InfiniteTimeSpan).ConfigureAwait(false);
        }

        var lanes = _lanes.Keys.ToArray();
        var built = await BuildAllAsync(loops, lanes).ConfigureAwait(false);
        built.ForEach(loop => loop.Lane.Post(() => Spawn(loop.Context)));
        await Task.WhenAll(lanes.Select(lane => lane.CatchUpAsync())).ConfigureAwait(false);
        WarmUp.RunWithSinks(loops, connections.Sink);
        await Task.WhenAll(built.Select(loop => ConnectAsync(loop.Context))).ConfigureAwait(false);

        // What was built lives for the whole run. Collected now, it is not copied by the first samples' collections.
        GC.Collect();
        GC.Collect();
        clock.StartIn(TimeSpan.FromMilliseconds(30 + (built.Count / 50)));
        foreach (var (loop, phase) in built.Select(loop => loop.Context).Zip(Phases.AtStart(loops)))
        {
            loop.Lane.Post(() => loop.Clock.Start(phase, duration));
        }

        Publish([.. built]);
        _isRunning = true;
    }

    /// <summary>Ends when the last sample before the duration has begun. Without a duration, it ends only by being cancelled.</summary>
    public async Task WaitForEndAsync(CancellationToken cancellation)
    {
        while (!HasEnded())
        {
            var isNearEnd = _duration - clock.Now < TimeSpan.FromSeconds(1);
            await Task.Delay(TimeSpan.FromMilliseconds(isNearEnd ? 10 : 500), cancellation).ConfigureAwait(false);
        }
    }

    /// <summary>
    /// Removes loops, with their safe values, and adds or replaces others, while the rest run. A replacement for the same
    /// rig takes over between two samples with all of its state, and its new or retuned rungs start in shadow.
    /// </summary>
    /// <param name="put">The loops to add, or to replace those with their names.</param>
    /// <param name="remove">The names of the loops to remove.</param>
    public Task ChangeAsync(IReadOnlyList<LoopDefinition> put, IReadOnlyList<string> remove) => InTurnAsync(async () =>
    {
        // A controller that cannot be built fails here, while nothing has changed.
        List<PreparedLoop> prepared = [.. put.Select(PreparedLoop.Of)];
        WarmUp.Run(put);
        var retuned = prepared.FindAll(loop => Find(loop.Name)?.Definition.Design.CanHandOverTo(loop.Definition.Design) == true);
        var started = prepared.Except(retuned).ToList();

        // Loops stop before others start, so that a point which changes hands has one writer at every moment.
        await RetireAsync(remove.Concat(started.Select(loop => loop.Name))).ConfigureAwait(false);
        await Task.WhenAll(retuned.Select(RetuneAsync)).ConfigureAwait(false);
        Add(started);
    });

    /// <summary>Stops every loop, and writes safe values where they are given.</summary>
    public Task StopAsync()
    {
        // A retune of a slow loop may be waiting for its sample to end, and the safe values must not wait behind that.
        _loops.ForEach(loop => loop.Lane.Post(() => loop.Context.Clock.Hurry()));
        return InTurnAsync(async () =>
        {
            _isRunning = false;
            await Task.WhenAll(_loops.Select(StopLoopAsync)).ConfigureAwait(false);
        });
    }

    public async ValueTask DisposeAsync()
    {
        await StopAsync().ConfigureAwait(false);
        _actors.Dispose();
        foreach (var lane in _lanes.Keys.Cast<RealTimeLane>())
        {
            lane.Dispose();
        }

        _solvers.Dispose();
    }

    private async Task InTurnAsync(Func<Task> change)
    {
        await _changing.WaitAsync().ConfigureAwait(false);
        try
        {
            if (_isRunning)
            {
                await change().ConfigureAwait(false);
            }
        }
        finally
        {
            _changing.Release();
        }
    }

    /// <summary>Reads a real rig once, which gives its link a moment to come up. One that is not there holds up no other for long.</summary>
    private static async Task ConnectAsync(LoopContext loop)
    {
        if (loop.Design.Rig is not null)
        {
            var read = loop.Rig.ReadAsync(-1, ConnectTimeout).AsTask();
            await Task.WhenAny(read, Task.Delay(2 * ConnectTimeout)).ConfigureAwait(false);
        }
    }

    private bool HasEnded() =>
        _duration is { } end
        && clock.Now >= end
        && _loops.All(loop => loop.Context.Clock.Next >= loop.Definition.Design.SampleAt(end));

    /// <summary>If one loop cannot be built, as when a host program's rig fails to open, no rig is left open.</summary>
    private async Task<List<LiveLoop>> BuildAllAsync(IReadOnlyList<LoopDefinition> loops, Lane[] lanes)
    {
        List<LiveLoop> built = [];
        try
        {
            foreach (var (i, loop) in loops.Index())
            {
                built.Add(Build(PreparedLoop.Of(loop), lanes[i % lanes.Length], firstSample: 0));
            }

            return built;
        }
        catch
        {
            var closing = built.Select(async loop => await loop.Context.Plant.DisposeAsync().ConfigureAwait(false));
            await Task.WhenAll(closing).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            throw;
        }
    }

    private LiveLoop Build(PreparedLoop prepared, Lane lane, long firstSample)
    {
        var definition = prepared.Definition;
        var state = LoopState.Of(_connections.Store?.Load(definition.Name));
        var start = new LoopStart { FirstSample = firstSample, ObserveOnly = ObserveOnly, State = state };
        var plant = definition.Design.Rig is { } rig
            ? rig.Open(ObserveOnly) ?? throw new InvalidOperationException($"Opening {rig.Description} returned null.")
            : new SimulatedRig(definition, firstSample);
        var loop = new LiveLoop(lane, _connections.Sink, _connections.Store);
        loop.Context = new LoopContext(definition, start, lane, plant, loop)
        {
            Placement = _connections.Placement,
            Tracer = _connections.Tracer,
            Prebuilt = prepared.Controllers,
        };
        return loop;
    }

    private void Spawn(LoopContext loop) => _lanes[loop.Lane].Tell(new SpawnLoop(loop), ActorRefs.NoSender);

    private void Add(List<PreparedLoop> added)
    {
        var lanes = _lanes.Keys.ToArray();
        var loops = _loops.ToBuilder();
        try
        {
            foreach (var prepared in added)
            {
                var design = prepared.Definition.Design;
                var loop = Build(prepared, lanes[loops.Count % lanes.Length], design.SampleAt(clock.Now + StartLead));
                var phase = Phases.Of(loops.Count, design.Period);
                loop.Lane.Post(() =>
                {
                    Spawn(loop.Context);
                    loop.Context.Clock.Start(phase, _duration);
                });
                loops.Add(loop);
            }
        }
        finally
        {
            // If a rig cannot be opened, those that were started before it must still be known, so that they are stopped.
            Publish(loops.ToImmutable());
        }
    }

    private Task RetuneAsync(PreparedLoop edited)
    {
        var loop = _byName[edited.Name];
        return loop.RetuneAsync(edited, _lanes[loop.Lane], _duration);
    }

    private async Task RetireAsync(IEnumerable<string> names)
    {
        var loops = names.Select(Find).OfType<LiveLoop>().ToHashSet();
        await Task.WhenAll(loops.Select(StopLoopAsync)).ConfigureAwait(false);
        Publish(_loops.RemoveAll(loops.Contains));
    }

    private async Task StopLoopAsync(LiveLoop loop)
    {
        await loop.StopAsync().ConfigureAwait(false);
        _lanes[loop.Lane].Tell(new DismissLoop(loop.Context), ActorRefs.NoSender);
        var disposing = loop.Context.Plant.DisposeAsync().AsTask();
        if (await Task.WhenAny(disposing, Task.Delay(DisposeTimeout)).ConfigureAwait(false) == disposing)
        {
            await disposing.ConfigureAwait(false);
        }
    }

    private void Publish(ImmutableList<LiveLoop> loops)
    {
        _loops = loops;
        _byName = loops.ToImmutableDictionary(loop => loop.Name);
    }
}
