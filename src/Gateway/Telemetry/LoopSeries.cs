using System.Collections.Concurrent;
using ControlMesh.Actors.Telemetry;

namespace ControlMesh.Gateway.Telemetry;

/// <summary>
/// One value for each of the first few names, and one for all later names together. This is what bounds the number of
/// time series.
/// </summary>
internal sealed class LabelTable<T>(int most, Func<string, T> create)
    where T : class
{
    /// <summary>No loop or rung can have this name.</summary>
    public const string Other = "(other)";

    private readonly ConcurrentDictionary<string, T> _named = new();
    private readonly Lock _gate = new();
    private volatile T? _other;

    public IEnumerable<T> All => _other is { } other ? _named.Values.Append(other) : _named.Values;

    public T this[string name] => _named.TryGetValue(name, out var value) ? value : _other ?? Admit(name);

    private T Admit(string name)
    {
        lock (_gate)
        {
            return _named.ContainsKey(name) || _named.Count < most ? _named.GetOrAdd(name, create) : _other ??= create(Other);
        }
    }
}

/// <summary>The counts under one value of the loop label. Lanes add to them with interlocked operations.</summary>
internal sealed class LoopSeries
{
    public const int MaxLoops = 50;

    /// <summary>With the four control sources that are no rung.</summary>
    public const int MaxRungs = 20;

    internal long Misses, Switches, Late, Skipped, FailedWrites;

    private LoopSeries(string name)
    {
        Label = new(TelemetryNames.Loop, name);
        Rungs = new(MaxRungs, rung => new RungSeries(Label, new(TelemetryNames.Rung, rung)));
    }

    public KeyValuePair<string, object?> Label { get; }

    public LabelTable<RungSeries> Rungs { get; }

    public static LabelTable<LoopSeries> NewTable() => new(MaxLoops, name => new LoopSeries(name));
}

/// <summary>The count under one pair of loop and rung labels.</summary>
internal sealed class RungSeries(KeyValuePair<string, object?> loop, KeyValuePair<string, object?> rung)
{
    internal long Served;

    public KeyValuePair<string, object?> Loop => loop;

    public KeyValuePair<string, object?> Rung => rung;
}
