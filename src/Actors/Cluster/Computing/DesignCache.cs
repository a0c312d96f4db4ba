using ControlMesh.Actors.Cluster.Wire;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Time;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Actors.Cluster.Computing;

/// <summary>Builds a loop's design from its JSON.</summary>
internal delegate LoopDesign DesignReader(string source);

/// <summary>
/// The designs that a compute node has built, by content, so that all copies and all edges share one. Only the lane may
/// use it.
/// </summary>
internal sealed class DesignCache(DesignReader read, BuildThreads buildThreads, Lane lane)
{
    /// <summary>An unused design is kept this long, for an edge that restarts or was cut off.</summary>
    private static readonly TimeSpan MaxIdleTime = TimeSpan.FromMinutes(10);

    private readonly Dictionary<string, Entry> _entries = [];

    /// <summary>The design with this hash, or null when its source has not come.</summary>
    public Entry? Find(string hash) => _entries.GetValueOrDefault(hash);

    /// <summary>Builds and warms a design, unless it is already here, and then calls back.</summary>
    public void Add(string source, Action ready)
    {
        var entry = new Entry { LastUsed = lane.Now };
        if (_entries.TryAdd(new Blueprint(source).Hash, entry))
        {
            buildThreads.Build(
                () => Warm(read(source)),
                design =>
                {
                    entry.Design = design;
                    ready();
                },
                why => entry.Failure = why);
        }
    }

    /// <summary>Drops the designs that have long been out of use.</summary>
    public void Tidy(IReadOnlySet<string> inUse)
    {
        foreach (var (hash, entry) in _entries)
        {
            entry.LastUsed = inUse.Contains(hash) ? lane.Now : entry.LastUsed;
            if (lane.Now - entry.LastUsed > MaxIdleTime)
            {
                _entries.Remove(hash);
            }
        }
    }

    private static LoopDesign Warm(LoopDesign design)
    {
        var here = design with { Rungs = [.. design.Rungs.Select(rung => rung with { Place = Placement.Local })] };
        WarmUp.Run([new LoopDefinition(design.BaseName, here)]);
        return design;
    }

    /// <summary>One design. While it is being built, it has neither a design nor a failure.</summary>
    internal sealed class Entry
    {
        public LoopDesign? Design { get; set; }

        public string? Failure { get; set; }

        public TimeSpan LastUsed { get; set; }
    }
}
