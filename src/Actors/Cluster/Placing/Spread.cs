using Akka.Routing;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Actors.Cluster.Placing;

/// <summary>
/// Chooses nodes for rungs on Akka's consistent-hash ring, so that few rungs move when a node comes or goes. A rung
/// passes over a node that has its share, because hashing alone is uneven for a few dozen rungs.
/// </summary>
internal static class Spread
{
    private const int PointsPerNode = 64;

    /// <summary>A rung hashes again this often in search of a node with room, and then takes the first.</summary>
    private const int MaxTries = 200;

    /// <returns>
    /// For each rung, different nodes: its primary, then its standby. There are fewer when fewer will have it.
    /// </returns>
    public static List<RemoteHost>[] Over(IReadOnlyList<RemoteHost> hosts, IReadOnlyList<PlacedRung> rungs)
    {
        List<RemoteHost>[] chosen = [.. rungs.Select(_ => new List<RemoteHost>())];
        var ring = ConsistentHash.Create(hosts, PointsPerNode);
        var loads = hosts.ToDictionary(host => host, _ => 0);
        for (int copy = 1, seats = 0; copy <= Math.Min(2, hosts.Count); copy++)
        {
            seats += rungs.Count(rung => rung.Copies >= copy);
            var share = seats / hosts.Count;
            foreach (var (i, rung) in rungs.Index().Where(entry => entry.Item.Copies >= copy))
            {
                var willing = hosts.Where(host => !chosen[i].Contains(host) && !host.Refused.Contains(rung.Seat)).ToList();
                if (willing.Count > 0)
                {
                    var limit = Math.Max(share, willing.Min(host => loads[host]) + 1);
                    willing.RemoveAll(host => loads[host] >= limit);
                    var found = Enumerable.Range(0, willing.Count > 1 ? MaxTries : 0)
                        .Select(attempt => ring.NodeFor($"{rung.Key}/{attempt}"))
                        .FirstOrDefault(willing.Contains, willing[0]);
                    chosen[i].Add(found);
                    loads[found]++;
                }
            }
        }

        return chosen;
    }
}
