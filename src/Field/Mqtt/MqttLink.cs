using System.Diagnostics;
using System.Security.Cryptography;

namespace ControlMesh.Field.Mqtt;

/// <summary>
/// One loop's points on a broker. Each loop has a connection of its own, and so a last will of its own.
/// </summary>
internal sealed class MqttLink : IPointLink
{
    private const string Connecting = "has not accepted the connection yet.";

    private readonly MqttRigDefinition _rig;
    private readonly CancellationTokenSource _stop = new();
    private readonly TaskCompletionSource _firstAttempt = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Task _running;
    private volatile MqttSession? _session;
    private bool _hasRead;

    public MqttLink(MqttRigDefinition rig, bool observeOnly)
    {
        _rig = rig;
        _running = Task.Run(() => KeepConnectedAsync(observeOnly, _stop.Token));
    }

    /// <summary>The newest messages. Only the first read waits for any.</summary>
    public async Task<RawReading[]> ReadAsync(Deadline deadline)
    {
        if (!_hasRead)
        {
            _hasRead = true;
            if (await deadline.MetBy(_firstAttempt.Task) && _session is { } first)
            {
                await deadline.MetBy(Task.WhenAny(first.Inbox.Complete, first.Ended));
            }
        }

        var session = _session;
        if (session is { Ended.IsCompleted: false })
        {
            return session.Inbox.Read();
        }

        var missing = RawReading.Missing($"{_rig.Description} {(session is null ? Connecting : await session.Ended)}");
        return [.. Enumerable.Repeat(missing, _rig.Points.Read.Count)];
    }

    public Task<string?> WriteAsync(double[] raw, Deadline deadline) =>
        PublishAsync(_rig.Points.Inputs, raw, deadline, awaitArrival: true);

    public Task<string?> BeatAsync(double raw, Deadline deadline) =>
        PublishAsync([_rig.Points.Heartbeat!], [raw], deadline, awaitArrival: false);

    public async ValueTask DisposeAsync()
    {
        if (!_running.IsCompleted)
        {
            await _stop.CancelAsync();
            await _running;
        }

        _stop.Dispose();
    }

    private async Task<string?> PublishAsync(
        IEnumerable<FieldPoint> points, double[] raw, Deadline deadline, bool awaitArrival)
    {
        var commands = points.Cast<MqttPoint>().Zip(raw).GroupBy(pair => pair.First.Topic)
            .Select(topic => (topic.Key, MqttPayload.Write(topic)));
        var problem = _session is { } session
            ? await session.PublishAsync(commands, deadline, awaitArrival)
            : Connecting;
        return problem is null ? null : $"{_rig.Description} {problem}";
    }

    private async Task KeepConnectedAsync(bool observeOnly, CancellationToken stop)
    {
        // The same id on every attempt makes the broker drop a dead connection, and send its will, before the new one
        // says "online". Every broker must accept 23 letters and digits.
        var clientId = "controlmesh" + RandomNumberGenerator.GetHexString(12, lowercase: true);
        var backoff = new Backoff();
        while (!stop.IsCancellationRequested)
        {
            using (var session = new MqttSession(_rig, observeOnly))
            {
                await session.ConnectAsync(clientId, stop);
                _session = session;
                _firstAttempt.TrySetResult();

                var connectedAt = Stopwatch.GetTimestamp();
                await session.WatchAsync(stop);
                if (Stopwatch.GetElapsedTime(connectedAt) > Backoff.MaxPause)
                {
                    backoff.Reset();
                }
            }

            await Task.Delay(backoff.Next(), stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
