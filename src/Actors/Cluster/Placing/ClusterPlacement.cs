using System.Collections.Concurrent;
using Akka.Actor;
using ControlMesh.Actors.Cluster.Messaging;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Solving;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Actors.Cluster.Placing;

/// <summary>
/// An edge's part in the cluster: the rungs that may run elsewhere. Lanes add and remove them, and the planner places
/// them.
/// </summary>
internal sealed class ClusterPlacement(EdgeRpc rpc, EventBus events) : IRungPlacement, INodeRole
{
    private readonly ConcurrentDictionary<long, PlacedRung> _bySeat = new();
    private readonly ConcurrentDictionary<string, PlacedRung> _byKey = new();
    private long _changes;

    public bool IsEdge => true;

    public int RungCount => Rungs.Count(rung => rung.NeedsEdge(rung.Hosts.Count));

    public IEnumerable<PlacedRung> Rungs => _bySeat.Select(entry => entry.Value);

    /// <summary>Grows whenever a rung is added or removed.</summary>
    public long Changes => Interlocked.Read(ref _changes);

    public Props Place(LoopContext loop, int rung, Props local) =>
        ActorProps.For(() => new RemoteRungActor(this, loop.Definition, rung, loop.Lane, local));

    public void Attach(ActorSystem system)
    {
        system.ActorOf(ActorProps.For(() => new PlannerActor(this, events)), "planner");
        system.ActorOf(ActorProps.For(() => new EdgeRpcActor(rpc)), EdgeRpcActor.Name);
        WarmUp.CompileRemoteRungs();
    }

    /// <summary>An edge's loops have stopped before it leaves, and it hosts nothing for others.</summary>
    public Task DrainAsync(CancellationToken cancellation) => Task.CompletedTask;

    public PlacedRung? Find(long seat) => _bySeat.GetValueOrDefault(seat);

    public PlacedRung? Find(string loop, string rung) => _byKey.GetValueOrDefault(PlacedRung.KeyOf(loop, rung));

    public void Add(PlacedRung rung)
    {
        _bySeat[rung.Seat] = _byKey[rung.Key] = rung;
        Interlocked.Increment(ref _changes);
    }

    public void Remove(PlacedRung rung)
    {
        _bySeat.TryRemove(rung.Seat, out _);
        _byKey.TryRemove(KeyValuePair.Create(rung.Key, rung));
        Interlocked.Increment(ref _changes);
    }
}
