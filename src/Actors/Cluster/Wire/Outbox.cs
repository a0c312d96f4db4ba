using ControlMesh.Actors.Time;
using Google.Protobuf;

namespace ControlMesh.Actors.Cluster.Wire;

/// <summary>
/// Sends together what one lane has for one node, because a frame costs far more than an item in it. Nothing waits for
/// company: the frame leaves as soon as the lane has done what was already due. Only that lane may use it.
/// </summary>
internal sealed class Outbox<T>(Lane lane, Action<List<T>> send)
    where T : IMessage
{
    /// <summary>A frame this large leaves at once, so that the other node can start on it.</summary>
    private const int FullBytes = 32 << 10;

    private readonly List<T> _items = [];
    private int _bytes;

    public void Add(T item)
    {
        if (_items.Count == 0)
        {
            lane.At(lane.Now, Flush);
        }

        _items.Add(item);
        _bytes += item.CalculateSize();
        if (_bytes >= FullBytes)
        {
            Flush();
        }
    }

    private void Flush()
    {
        if (_items.Count > 0)
        {
            send(_items);
            _items.Clear();
            _bytes = 0;
        }
    }
}
