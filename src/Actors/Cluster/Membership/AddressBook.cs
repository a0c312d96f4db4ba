using System.Collections.Concurrent;
using ControlMesh.Actors.Cluster.Wire;

namespace ControlMesh.Actors.Cluster.Membership;

/// <summary>
/// Every node that this one has heard of, and what each last said. It outlives a downing, and is the way back.
/// </summary>
internal sealed class AddressBook(ClusterOptions options, TimeProvider time)
{
    private const int MaxAddresses = 256;

    /// <summary>A node that has been silent for a minute is greeted only on one round in this many.</summary>
    private const int RoundsPerCallToTheSilent = 6;

    private static readonly TimeSpan Fresh =
        TimeSpan.FromSeconds(1.5), Silent = TimeSpan.FromMinutes(1), Forgotten = TimeSpan.FromDays(7);

    private readonly ConcurrentDictionary<NodeAddress, (long Noted, Hello? Hello)> _entries = new();

    /// <summary>Whether there is nobody to look for.</summary>
    public bool IsEmpty => _entries.IsEmpty && options.Seeds.All(seed => seed == options.Address);

    public bool HasHeardAnyone => !_entries.IsEmpty;

    /// <summary>The nodes that have spoken just now.</summary>
    public IEnumerable<(NodeAddress Node, Hello Hello)> Present =>
        _entries.Where(entry => entry.Value.Hello is not null && Age(entry.Value.Noted) < Fresh)
            .Select(entry => (entry.Key, entry.Value.Hello!));

    public Hello? LastFrom(NodeAddress node) => _entries.GetValueOrDefault(node).Hello;

    /// <summary>Notes a greeting, and the members that it names.</summary>
    /// <returns>Whether the sender is new, or has restarted.</returns>
    public bool Note(NodeAddress sender, Hello hello)
    {
        var isNew = LastFrom(sender)?.Uid != hello.Uid;
        _entries[sender] = (time.GetTimestamp(), hello);
        foreach (var member in hello.Protocol == options.Protocol ? hello.Members : [])
        {
            if (member.IsReachable && NodeAddress.TryParse(member.Name) is { } address && address != options.Address)
            {
                _entries.TryAdd(address, (time.GetTimestamp(), null));
            }
        }

        return isNew;
    }

    /// <summary>Whom to greet on this round: the seeds always, and the others until they are forgotten.</summary>
    public IEnumerable<NodeAddress> ToGreet(long round)
    {
        var newestFirst = _entries.ToArray().OrderByDescending(entry => entry.Value.Noted);
        var expired = newestFirst.Where((entry, rank) => rank >= MaxAddresses || Age(entry.Value.Noted) > Forgotten);
        foreach (var (old, _) in expired)
        {
            _entries.TryRemove(old, out _);
        }

        return _entries.Where(entry => round % RoundsPerCallToTheSilent == 0 || Age(entry.Value.Noted) < Silent)
            .Select(entry => entry.Key).Union(options.Seeds).Where(address => address != options.Address);
    }

    private TimeSpan Age(long timestamp) => time.GetElapsedTime(timestamp);
}
