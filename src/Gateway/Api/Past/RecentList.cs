using ControlMesh.History;

namespace ControlMesh.Gateway.Api.Past;

/// <summary>The newest items of an endless list, numbered from 1. A reader holds the lock only to copy them.</summary>
internal sealed class RecentList<T>(int capacity)
{
    private readonly Lock _gate = new();
    private readonly Queue<(long Id, T Item)> _items = new(capacity);
    private long _lastId;

    public void Add(T item)
    {
        lock (_gate)
        {
            _ = _items.Count == capacity && _items.TryDequeue(out _);
            _items.Enqueue((++_lastId, item));
        }
    }

    public IEnumerable<(long Id, T Item)> NewestFirst()
    {
        (long, T)[] items;
        lock (_gate)
        {
            items = _items.ToArray();
        }

        Array.Reverse(items);
        return items;
    }

    public Page<TOut> Page<TOut>(
        HistoryQuery query, Func<T, (string? Loop, DateTimeOffset Date)?> keyOf, Func<long, T, TOut> convert)
    {
        var found = NewestFirst()
            .Where(entry => !(entry.Id >= query.Before) && keyOf(entry.Item) is var (loop, date)
                && (query.Loop is null || query.Loop == loop) && !(date < query.From) && !(date >= query.To))
            .Take(query.Limit + 1)
            .ToList();
        return new(
            [.. found.Take(query.Limit).Select(entry => convert(entry.Id, entry.Item))],
            found.Count > query.Limit ? found[^2].Id : null);
    }
}
