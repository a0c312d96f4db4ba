using System.Collections.Concurrent;
using ControlMesh.Actors.Cluster;
using ControlMesh.Actors.Recording;

namespace ControlMesh.Gateway.Alarms;

/// <summary>
/// Finds the nodes that do not answer, or that have gone from the cluster without taking their leave.
/// </summary>
internal sealed class NodeWatch
{
    /// <summary>A lost node may never return under its name, so its alarm does not stand for ever.</summary>
    private static readonly TimeSpan Mourning = TimeSpan.FromMinutes(10);

    private readonly Dictionary<string, TimeSpan> _lastListed = [];
    private readonly ConcurrentQueue<string> _farewells = new();

    /// <summary>
    /// A node can leave between two looks at the membership, and then only its event shows that it meant to.
    /// </summary>
    public NodeWatch(EventBus events) => events.Published += happened =>
    {
        if (happened.Code == "node-left")
        {
            _farewells.Enqueue(happened.Text);
        }
    };

    public void Collect(IReadOnlyList<ClusterNode> nodes, TimeSpan now, List<Cause> causes)
    {
        while (_farewells.TryDequeue(out var farewell))
        {
            Array.ForEach(farewell.Split(' '), word => _lastListed.Remove(word));
        }

        foreach (var node in nodes)
        {
            if (node.Status == "leaving")
            {
                _lastListed.Remove(node.Name);
            }
            else if (node.Status == "up")
            {
                _lastListed[node.Name] = now;
            }
        }

        foreach (var (name, last) in _lastListed)
        {
            if (now - last > Mourning)
            {
                _lastListed.Remove(name);
            }
            else if (!nodes.Any(node => node.Name == name && node.IsReachable && node.Status != "down"))
            {
                var text = $"The node {name} does not answer, or is lost.";
                var id = $"{AlarmKind.NodeLost.Code}:{name}";
                causes.Add(new Cause(AlarmKind.NodeLost, null, text, AlarmService.NodeOffDelay) { Id = id });
            }
        }
    }
}
