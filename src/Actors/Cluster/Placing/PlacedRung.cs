using Akka.Actor;
using ControlMesh.Actors.Loops;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Actors.Cluster.Placing;

/// <summary>One rung of one incarnation of a loop, as its lane and the planner share it.</summary>
internal sealed class PlacedRung(LoopDefinition loop, int index, IActorRef actor)
{
    /// <summary>Numbers start at random, so that none from before a restart of the process is used again.</summary>
    private static long _seats = Random.Shared.NextInt64(1L << 48);

    private volatile IReadOnlyList<Replica> _hosts = [];

    /// <summary>Its number on the wire.</summary>
    public long Seat { get; } = Interlocked.Increment(ref _seats);

    public string Key { get; } = KeyOf(loop.Name, loop.Design.Rungs[index].Name);

    public LoopDefinition Loop => loop;

    public int Index => index;

    public RungDefinition Definition => loop.Design.Rungs[index];

    /// <summary>Takes its <see cref="RemoteAnswer"/>s.</summary>
    public IActorRef Actor => actor;

    /// <summary>On how many nodes it should be asked.</summary>
    public int Copies => Definition.Standby ? 2 : 1;

    /// <summary>
    /// Where it is warm and is asked, the primary first. The planner writes this and the lane reads it.
    /// </summary>
    public IReadOnlyList<Replica> Hosts
    {
        get => _hosts;
        set => _hosts = value;
    }

    public static string KeyOf(string loop, string rung) => $"{loop}/{rung}";

    /// <summary>Whether the edge makes up the number, when only so many compute nodes can be relied on.</summary>
    public bool NeedsEdge(int hosts) => Definition.Place == Placement.Auto && hosts < Copies;

    /// <summary>The names of its primary and its standby, as far as it has them.</summary>
    public List<string> NodesFrom(string edge)
    {
        var hosts = Hosts;
        return [.. hosts.Select(replica => replica.Host.Name).Concat(NeedsEdge(hosts.Count) ? [edge] : []).Take(Copies)];
    }

    public RungPlace PlaceFrom(string edge)
    {
        var nodes = NodesFrom(edge);
        return new RungPlace(nodes.ElementAtOrDefault(0), nodes.ElementAtOrDefault(1));
    }
}

/// <summary>A rung's place on one compute node.</summary>
internal sealed class Replica(RemoteHost host)
{
    /// <summary>
    /// A controller's first answers are slow, so it is relied on only after this many in time and in a row.
    /// </summary>
    private const int AnswersToProve = 3;

    private volatile int _timelyRun;

    public RemoteHost Host => host;

    public bool IsProven => _timelyRun >= AnswersToProve;

    /// <summary>The planner's round in which the node said that it was warm, or null before that.</summary>
    public long? WarmSince { get; set; }

    /// <summary>Counts one request. Only the rung's lane calls this.</summary>
    public void Count(bool wasTimely) => _timelyRun = wasTimely ? Math.Min(_timelyRun + 1, AnswersToProve) : 0;
}
