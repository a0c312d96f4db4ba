using System.Buffers;
using System.Diagnostics;
using MQTTnet;
using MQTTnet.Formatter;
using MQTTnet.Protocol;

namespace ControlMesh.Field.Mqtt;

/// <summary>
/// One connection's life. Commands go at QoS 0, which neither side stores or sends again. A ping follows them, and
/// since a broker reads in order, its answer shows that they arrived. Nothing is sent while a ping is unanswered, so
/// nothing piles up.
/// </summary>
internal sealed class MqttSession : IDisposable
{
    private const string Online = "online";
    private const string Offline = "offline";
    private const string Silent = "did not answer in time.";
    private const int PingsPerTimeout = 4;

    /// <summary>Room for a topic and properties beside the longest payload.</summary>
    private const int PacketOverhead = 4096;

    private readonly MqttRigDefinition _rig;
    private readonly string? _willTopic;
    private readonly IMqttClient _client = new MqttClientFactory().CreateMqttClient();
    private readonly TaskCompletionSource<string> _ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Lock _gate = new();
    private Task _exchange = Task.CompletedTask;
    private long _lastAnswer;

    public MqttSession(MqttRigDefinition rig, bool observeOnly)
    {
        _rig = rig;
        _willTopic = observeOnly ? null : rig.WillTopic;
        Inbox = new MqttInbox([.. rig.Points.Read.Cast<MqttPoint>()], rig.MaxAge, TimeProvider.System);
        _client.ApplicationMessageReceivedAsync += received =>
        {
            // After a stall, here or on the way, what arrives may have waited for as long as the stall lasted.
            if (SinceAnswer < 2 * rig.Timeout)
            {
                var message = received.ApplicationMessage;
                Inbox.Receive(message.Topic, message.Payload.ToArray(), message.Retain);
            }

            return Task.CompletedTask;
        };
        _client.DisconnectedAsync += lost =>
        {
            if (lost.ClientWasConnected)
            {
                _ended.TrySetResult("closed the connection.");
            }

            return Task.CompletedTask;
        };
    }

    public MqttInbox Inbox { get; }

    /// <summary>Ends with the reason, which completes "The broker …".</summary>
    public Task<string> Ended => _ended.Task;

    private TimeSpan SinceAnswer => Stopwatch.GetElapsedTime(Volatile.Read(ref _lastAnswer));

    public async Task ConnectAsync(string clientId, CancellationToken stop)
    {
        using var timeout = CancellationTokenSource.CreateLinkedTokenSource(stop);
        timeout.CancelAfter(Backoff.ConnectTimeout);
        try
        {
            if (await OpenAsync(clientId, timeout.Token) is { } refusal)
            {
                Close(refusal);
            }
        }
        catch (Exception error)
        {
            // Sockets, TLS, certificate files and the client each have exceptions of their own, and all mean the same
            // here.
            var cause = timeout.IsCancellationRequested ? "no answer" : error.GetBaseException().Message.TrimEnd('.');
            Close($"cannot be reached: {cause}.");
        }
    }

    /// <summary>Pings a quiet broker until the session ends or is stopped.</summary>
    public async Task WatchAsync(CancellationToken stop)
    {
        var interval = _rig.Timeout / PingsPerTimeout;
        while (!Ended.IsCompleted && !stop.IsCancellationRequested)
        {
            await ((Task)Ended).WaitAsync(interval, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (SinceAnswer >= interval)
            {
                TryStart(() => ConfirmAsync([], _rig.Timeout), out _);
            }
        }

        if (_willTopic is not null && !Ended.IsCompleted)
        {
            // The broker drops the will after a proper goodbye.
            await AttemptAsync(token => _client.PublishAsync(Status(Offline), token), _rig.Timeout);
        }

        await AttemptAsync(token => _client.DisconnectAsync(new MqttClientDisconnectOptions(), token), _rig.Timeout);
    }

    /// <summary>Publishes now or never, and returns why it failed, or null.</summary>
    public async Task<string?> PublishAsync(
        IEnumerable<(string Topic, string Payload)> commands, Deadline deadline, bool awaitArrival)
    {
        MqttApplicationMessage[] messages = [.. commands.Select(command => Command(command.Topic, command.Payload))];
        while (!Ended.IsCompleted && !deadline.HasPassed)
        {
            var started = TryStart(() => ConfirmAsync(messages, deadline.WriteTimeout), out var exchange);
            var inTime = (started && !awaitArrival) || await deadline.MetBy(exchange);
            if (started && inTime && !Ended.IsCompleted)
            {
                return null;
            }

            if (started || !inTime)
            {
                break;
            }
        }

        return Ended.IsCompleted ? await Ended : Silent;
    }

    public void Dispose() => Close("closed the connection.");

    /// <summary>The client closes its socket with a reset, so the system discards what it has not delivered.</summary>
    private void Close(string reason)
    {
        _ended.TrySetResult(reason);
        lock (_gate)
        {
            _client.Dispose();
        }
    }

    private async Task<string?> OpenAsync(string clientId, CancellationToken token)
    {
        if (_rig.Security.Absent.FirstOrDefault() is { } problem)
        {
            return $"cannot be used. {problem}";
        }

        var result = await _client.ConnectAsync(Options(clientId), token);
        if (result.ResultCode != MqttClientConnectResultCode.Success)
        {
            return $"refused the connection: {result.ResultCode}.";
        }

        Volatile.Write(ref _lastAnswer, Stopwatch.GetTimestamp());
        foreach (var topic in Inbox.Topics)
        {
            var subscription = await _client.SubscribeAsync(topic, MqttQualityOfServiceLevel.AtMostOnce, token);
            var granted = subscription.Items.First().ResultCode;
            Volatile.Write(ref _lastAnswer, Stopwatch.GetTimestamp());
            if (granted > MqttClientSubscribeResultCode.GrantedQoS2)
            {
                return $"refused the subscription to {topic}: {granted}.";
            }
        }

        if (_willTopic is null)
        {
            return null;
        }

        var announced = await _client.PublishAsync(Status(Online), token);
        return announced.IsSuccess ? null : $"refused a message to {_willTopic}: {announced.ReasonCode}.";
    }

    private MqttClientOptions Options(string clientId)
    {
        var options = new MqttClientOptionsBuilder()
            .WithTcpServer(_rig.Address.Host, _rig.Address.Port)
            .WithProtocolVersion(_rig.Protocol)
            .WithClientId(clientId)
            .WithCleanSession()
            .WithoutPacketFragmentation()
            .WithKeepAlivePeriod(TimeSpan.FromSeconds(Math.Ceiling(2 * _rig.Timeout.TotalSeconds) + 1));
        if (_rig.Protocol == MqttProtocolVersion.V500)
        {
            options.WithMaximumPacketSize(MqttPayload.MaxBytes + PacketOverhead);
        }

        if (_willTopic is not null)
        {
            options.WithWillTopic(_willTopic).WithWillPayload(Offline).WithWillRetain()
                .WithWillQualityOfServiceLevel(MqttQualityOfServiceLevel.AtLeastOnce);
        }

        _rig.Security.Apply(options, _rig.Address.Host);
        return options.Build();
    }

    private MqttApplicationMessage Status(string payload) => new MqttApplicationMessageBuilder()
        .WithTopic(_willTopic)
        .WithPayload(payload)
        .WithRetainFlag()
        .WithQualityOfServiceLevel(MqttQualityOfServiceLevel.AtLeastOnce)
        .Build();

    /// <summary>
    /// A broker can be told to keep even QoS 0 for an absent device. The expiry, in whole seconds, bounds that.
    /// </summary>
    private MqttApplicationMessage Command(string topic, string payload) => new MqttApplicationMessageBuilder()
        .WithTopic(topic)
        .WithPayload(payload)
        .WithMessageExpiryInterval(
            _rig.Protocol == MqttProtocolVersion.V500 ? (uint)Math.Ceiling(_rig.Period.TotalSeconds) + 1 : 0)
        .Build();

    /// <summary>Starts an exchange unless one is under way, and gives whichever is then under way.</summary>
    private bool TryStart(Func<Task> exchange, out Task current)
    {
        lock (_gate)
        {
            var isFree = _exchange.IsCompleted;
            if (isFree)
            {
                _exchange = exchange();
            }

            current = _exchange;
            return isFree;
        }
    }

    private Task ConfirmAsync(MqttApplicationMessage[] messages, TimeSpan limit) => AttemptAsync(
        async token =>
        {
            foreach (var message in messages)
            {
                await _client.PublishAsync(message, token);
            }

            await _client.PingAsync(token);
            Volatile.Write(ref _lastAnswer, Stopwatch.GetTimestamp());
        },
        limit);

    private async Task AttemptAsync(Func<CancellationToken, Task> action, TimeSpan limit)
    {
        using var timeout = new CancellationTokenSource(limit);
        try
        {
            await action(timeout.Token);
        }
        catch (Exception)
        {
            // Whatever the client throws, the connection can no longer be trusted.
            Close(timeout.IsCancellationRequested ? Silent : "closed the connection.");
        }
    }
}
