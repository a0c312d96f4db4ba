using System.Collections.Immutable;
using Akka.Actor;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Simulation;
using ControlMesh.Actors.Solving;
using ControlMesh.Actors.Time;
using ControlMesh.Controllers;
using ControlMesh.Field;
using ControlMesh.Supervision;

namespace ControlMesh.Actors.Hosting;

/// <summary>What a node's loops are connected to.</summary>
/// <param name="Sink">Is told of every sample.</param>
/// <param name="Store">Keeps the operator's state, if anything does.</param>
/// <param name="Placement">Runs rungs on compute nodes, if there is a cluster.</param>
/// <param name="ObserveOnly">Whether loops compute everything and write nothing.</param>
/// <param name="Tracer">Gives requests their trace context, if traces are exported.</param>
internal sealed record MeshConnections(
    ISampleSink Sink, IOperatorStateStore? Store = null, IRungPlacement? Placement = null, bool ObserveOnly = false, IRequestTracer? Tracer = null);

/// <summary>A node's loops, running in real time. Readers may call it from any thread; changes are made one at a time.</summary>
internal sealed class LiveMesh(MeshClock clock) : IAsyncDisposable
{
    private const int MaxLanes = 16;

    /// <summary>A loop that is added to a running node has this long to be built and to connect.</summary>
    private static readonly TimeSpan StartLead = TimeSpan.FromMilliseconds(100);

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
        (_connections, _duration) = (connections, duration);

        for (var i = 0; i < Math.Min(Environment.ProcessorCount, MaxLanes); i++)
        {
            var lane = new RealTimeLane(clock, _solvers);
            _lanes[lane] = _actors.StartLane(lane);
            await _lanes[lane].Ask<ActorIdentity>(new Identify(null), Timeout.InfiniteTimeSpan).ConfigureAwait(false);
        }

        var lanes = _lanes.Keys.ToArray();
        var built = await BuildAllAsync(loops, lanes).ConfigureAwait(false);
        await Task.WhenAll(built.Select(loop => loop.OnLaneAsync(Spawn))).ConfigureAwait(false);
        await Task.WhenAll(built.Select(loop => loop.OnLaneAsync(_ => true))).ConfigureAwait(false);
        WarmUp.Drill(loops, connections.Sink);
        await WarmUp.ConnectAsync(built.Select(loop => loop.Context)).ConfigureAwait(false);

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
        while (_duration is not { } end || clock.Now < end || _loops.Any(loop => loop.Context.Clock.Next < loop.Definition.Design.SampleAt(end)))
        {
            await Task.Delay(TimeSpan.FromMilliseconds(_duration - clock.Now < TimeSpan.FromSeconds(1) ? 10 : 500), cancellation).ConfigureAwait(false);
        }
    }

    /// <summary>
    /// Adds loops, or replaces those with their names between two samples, while the others run. A replacement for the same rig
    /// goes on from its inputs, set points and mode, and its new or retuned rungs start in shadow.
    /// </summary>
    public Task PutAsync(params IReadOnlyList<LoopDefinition> definitions) => ChangeAsync(async () =>
    {
        WarmUp.Run(definitions);
        var goingOn = definitions.ToLookup(definition => Find(definition.Name)?.Definition.Design.CanHandOverTo(definition.Design) == true);
        await Task.WhenAll(goingOn[true].Select(RetuneAsync)).ConfigureAwait(false);
        await RetireAsync([.. goingOn[false].Select(definition => Find(definition.Name)).OfType<LiveLoop>()]).ConfigureAwait(false);

        var (lanes, loops) = (_lanes.Keys.ToArray(), _loops.ToBuilder());
        foreach (var definition in goingOn[false])
        {
            var added = Build(definition, lanes[loops.Count % lanes.Length], definition.Design.SampleAt(clock.Now + StartLead));
            var phase = Phases.Of(loops.Count, definition.Design.Period);
            added.Lane.Post(() => SpawnAndStart(added.Context, phase));
            loops.Add(added);
        }

        Publish(loops.ToImmutable());
    });

    /// <summary>Stops loops, with their safe values, while the others run.</summary>
    public Task RemoveAsync(params IReadOnlyList<string> names) => ChangeAsync(() => RetireAsync([.. names.Select(Find).OfType<LiveLoop>()]));

    /// <summary>Stops every loop, and writes safe values where they are given.</summary>
    public Task StopAsync() => ChangeAsync(async () =>
    {
        _isRunning = false;
        await Task.WhenAll(_loops.Select(StopLoopAsync)).ConfigureAwait(false);
    });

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

    private async Task ChangeAsync(Func<Task> change)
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

    /// <summary>If one loop cannot be built, as when a host program's rig fails to open, no rig is left open.</summary>
    private async Task<List<LiveLoop>> BuildAllAsync(IReadOnlyList<LoopDefinition> loops, Lane[] lanes)
    {
        List<LiveLoop> built = [];
        try
        {
            foreach (var (i, loop) in loops.Index())
            {
                built.Add(Build(loop, lanes[i % lanes.Length], firstSample: 0));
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

    private LiveLoop Build(LoopDefinition definition, Lane lane, long firstSample)
    {
        var loop = new LiveLoop(lane, _connections.Sink, _connections.Store);
        var start = new LoopStart { FirstSample = firstSample, ObserveOnly = ObserveOnly, State = _connections.Store?.Load(definition.Name) };
        IRig rig = definition.Design.Rig?.Open(ObserveOnly) ?? new SimulatedRig(definition, firstSample);
        loop.Context = Wire(loop, definition, start, rig, WarmUp.BuildControllers(definition.Design));
        return loop;
    }

    private LoopContext Wire(LiveLoop loop, LoopDefinition definition, LoopStart start, IRig rig, IReadOnlyList<IController> controllers) =>
        new(definition, start, loop.Lane, rig, loop) { Placement = _connections.Placement, Tracer = _connections.Tracer, Prebuilt = controllers };

    private Task RetuneAsync(LoopDefinition definition)
    {
        var (loop, controllers) = (Find(definition.Name)!, WarmUp.BuildControllers(definition.Design));
        return loop.UntilAsync((old, done) => old.Clock.WhenIdle(old.Design.Period, () =>
        {
            HandOver(loop, old, definition, controllers);
            done();
        }));
    }

    /// <summary>Runs on the loop's lane.</summary>
    private void HandOver(LiveLoop loop, LoopContext old, LoopDefinition definition, IReadOnlyList<IController> controllers)
    {
        old.Clock.Halt();
        old.SimulatedRig?.Reschedule(definition.Design);
        var start = new LoopStart
        {
            FirstSample = old.Clock.Next,
            ObserveOnly = ObserveOnly,
            State = old.Supervisor.State,
            Applied = old.Guard.Applied with { WasWritten = false },
            Unproven = [.. definition.Design.Rungs.Where(rung => !old.Design.HasUnchanged(rung, definition.Design)).Select(rung => rung.Name)],
        };
        loop.Context = Wire(loop, definition, start, old.Plant, controllers);
        SpawnAndStart(loop.Context, old.Clock.Phase);
        _lanes[old.Lane].Tell(new DismissLoop(old), ActorRefs.NoSender);
    }

    private bool Spawn(LoopContext loop)
    {
        _lanes[loop.Lane].Tell(new SpawnLoop(loop), ActorRefs.NoSender);
        return true;
    }

    private void SpawnAndStart(LoopContext loop, TimeSpan phase)
    {
        loop.Clock.Start(phase, _duration);
        Spawn(loop);
    }

    private async Task RetireAsync(HashSet<LiveLoop> loops)
    {
        await Task.WhenAll(loops.Select(StopLoopAsync)).ConfigureAwait(false);
        Publish(_loops.RemoveAll(loops.Contains));
    }

    private async Task StopLoopAsync(LiveLoop loop)
    {
        await loop.UntilAsync((context, done) => context.Clock.Stop(done)).ConfigureAwait(false);
        _lanes[loop.Lane].Tell(new DismissLoop(loop.Context), ActorRefs.NoSender);
        await loop.Context.Plant.DisposeAsync().ConfigureAwait(false);
    }

    private void Publish(ImmutableList<LiveLoop> loops) => (_loops, _byName) = (loops, loops.ToImmutableDictionary(loop => loop.Name));
}
