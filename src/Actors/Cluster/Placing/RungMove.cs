namespace ControlMesh.Actors.Cluster.Placing;

/// <summary>
/// Takes one rung from the nodes that host it to the nodes that should. It gives up an old node only once the new ones
/// answer.
/// </summary>
internal sealed class RungMove(PlacedRung rung)
{
    /// <summary>
    /// A slow loop may not be sampled for minutes. A warm node is therefore trusted after this many rounds, proven or
    /// not.
    /// </summary>
    private const int TrialRounds = 10;

    private readonly List<Replica> _replicas = [];
    private List<RemoteHost> _wanted = [];

    public PlacedRung Rung => rung;

    /// <summary>Whether it is on the wanted nodes and no others, so that there is nothing to do.</summary>
    public bool IsSettled { get; private set; } = true;

    /// <summary>
    /// Sets where it should be. It leaves at once each node that is not <paramref name="alive"/> or has refused it.
    /// </summary>
    public void Aim(List<RemoteHost> wanted, IReadOnlyCollection<RemoteHost> alive)
    {
        _wanted = wanted;
        IsSettled = false;
        Leave(replica => !alive.Contains(replica.Host) || replica.Host.Refused.Contains(rung.Seat));
        foreach (var host in wanted.Where(host => !_replicas.Exists(replica => replica.Host == host)))
        {
            _replicas.Add(new Replica(host));
            host.Seat(rung);
        }

        Publish();
    }

    /// <summary>A node has said whether the rung is warm there.</summary>
    public void Hear(RemoteHost host, bool isWarm, long round)
    {
        foreach (var replica in _replicas)
        {
            if (replica.Host == host && isWarm != replica.WarmSince.HasValue)
            {
                replica.WarmSince = isWarm ? round : null;
                IsSettled = false;
                Publish();
            }
        }
    }

    public void Advance(long round)
    {
        IsSettled = _replicas.TrueForAll(replica =>
            !_wanted.Contains(replica.Host) || replica.IsProven || round - replica.WarmSince >= TrialRounds);
        if (IsSettled)
        {
            Leave(replica => !_wanted.Contains(replica.Host));
            Publish();
        }
    }

    private void Leave(Predicate<Replica> shouldLeave)
    {
        _replicas.FindAll(shouldLeave).ForEach(replica => replica.Host.Unseat(rung));
        _replicas.RemoveAll(shouldLeave);
    }

    /// <summary>
    /// The wanted nodes come first, in their order. As unsigned, the index of any other is the largest.
    /// </summary>
    private void Publish() =>
        rung.Hosts = [.. _replicas
            .Where(replica => replica.WarmSince is not null)
            .OrderBy(replica => (uint)_wanted.IndexOf(replica.Host))];
}
