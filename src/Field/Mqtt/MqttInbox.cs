using ControlMesh.Plants.Settings;

namespace ControlMesh.Field.Mqtt;

/// <summary>The newest message for each point on one connection, and whether it is still fresh.</summary>
internal sealed class MqttInbox(IReadOnlyList<MqttPoint> points, TimeSpan maxAge, TimeProvider time)
{
    private const string OnlyRetained =
        "only a retained message has come, and its age is unknown. The device must publish it regularly.";

    private readonly ILookup<string, int> _byTopic =
        Enumerable.Range(0, points.Count).ToLookup(i => points[i].Topic);
    private readonly (RawReading Reading, long Arrived, bool IsLive)[] _newest =
        [.. points.Select(point => (RawReading.Missing(point, "no message yet."), 0L, false))];

    private readonly TaskCompletionSource _complete = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public IEnumerable<string> Topics => _byTopic.Select(group => group.Key);

    /// <summary>Ends when every point has had a message that was not retained.</summary>
    public Task Complete => _complete.Task;

    public void Receive(string topic, ReadOnlyMemory<byte> payload, bool retained)
    {
        var arrived = time.GetTimestamp();
        foreach (var i in _byTopic[topic])
        {
            var point = points[i];
            var reading = MqttPayload.Read(point, payload, time.GetUtcNow());
            lock (_newest)
            {
                if (reading is { } live && !retained)
                {
                    _newest[i] = (live, arrived, true);
                }
                else if (!_newest[i].IsLive)
                {
                    _newest[i].Reading = reading is { } old
                        ? Stale(point, old, OnlyRetained)
                        : RawReading.Missing(point, "the messages have no such field.");
                }

                if (!Complete.IsCompleted && Array.TrueForAll(_newest, entry => entry.IsLive))
                {
                    _complete.SetResult();
                }
            }
        }
    }

    public RawReading[] Read()
    {
        lock (_newest)
        {
            return [.. _newest.Select((entry, i) =>
                entry.IsLive ? Aged(points[i], entry.Reading, entry.Arrived) : entry.Reading)];
        }
    }

    private static RawReading Stale(MqttPoint point, RawReading reading, string why) =>
        reading with { Quality = Quality.Stale, Problem = $"{point.Name} ({point.Location}): {why}" };

    private RawReading Aged(MqttPoint point, RawReading reading, long arrived)
    {
        var limit = point.MaxAge ?? maxAge;
        if (reading.Age < -limit)
        {
            return Stale(point, reading, "the message is dated in the future. Set the sender's clock.");
        }

        // A sender's clock that runs a little ahead must not lengthen a message's life.
        var ageOnArrival = reading.Age > TimeSpan.Zero ? reading.Age : TimeSpan.Zero;
        reading = reading with { Age = ageOnArrival + time.GetElapsedTime(arrived) };
        return reading.Quality == Quality.Good && reading.Age > limit
            ? Stale(point, reading, $"the newest message is older than max-age, {Durations.Format(limit)}.")
            : reading;
    }
}
