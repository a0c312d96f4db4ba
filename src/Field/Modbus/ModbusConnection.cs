using System.Collections.Concurrent;
using System.Diagnostics;

namespace ControlMesh.Field.Modbus;

/// <summary>
/// The connection that all loops on one address share. It reconnects for as long as any of them holds it.
/// </summary>
internal sealed class ModbusConnection
{
    public const string Late =
        "did not reply in time. If it is only slow, lengthen the period or the supervisor's deadline.";

    private static readonly Dictionary<NetworkAddress, ModbusConnection> Shared = [];

    private readonly NetworkAddress _address;
    private readonly TurnQueue _turns = new();
    private readonly ConcurrentDictionary<byte, UnitHealth> _units = new();
    private readonly Func<Task> _stop;
    private volatile TaskCompletionSource<ModbusSession> _session = NextSession();
    private int _holders;

    private ModbusConnection(NetworkAddress address)
    {
        _address = address;
        var stopping = new CancellationTokenSource();
        var running = Task.Run(() => KeepConnectedAsync(stopping.Token));
        _stop = async () =>
        {
            await stopping.CancelAsync();
            await running;
            stopping.Dispose();
        };
    }

    public static ModbusConnection Acquire(NetworkAddress address)
    {
        lock (Shared)
        {
            if (!Shared.TryGetValue(address.Canonical, out var connection))
            {
                connection = new ModbusConnection(address);
                Shared[address.Canonical] = connection;
            }

            connection._holders++;
            return connection;
        }
    }

    public Task ReleaseAsync()
    {
        lock (Shared)
        {
            if (--_holders > 0)
            {
                return Task.CompletedTask;
            }

            Shared.Remove(_address.Canonical);
        }

        return _stop();
    }

    /// <summary>
    /// Sends the requests one after another, in one turn. None is sent, and no reply is used, after the deadline.
    /// </summary>
    /// <param name="unit">The device behind the address.</param>
    /// <param name="requests">The requests.</param>
    /// <param name="deadline">When the caller stops waiting.</param>
    /// <param name="timeout">How long a late reply is awaited before the unit is asked anything else.</param>
    /// <param name="lastServed">When the caller last got an answer.</param>
    public async Task<ModbusReply[]> ExchangeAsync(
        byte unit, IReadOnlyList<ModbusRequest> requests, Deadline deadline, TimeSpan timeout, long lastServed)
    {
        var replies = new ModbusReply[requests.Count];
        var health = _units.GetOrAdd(unit, _ => new UnitHealth());
        var turn = _turns.Join(unit, lastServed);
        Task inFlight = Task.CompletedTask;
        var done = 0;
        string? problem = Late;
        var hadTurn = await deadline.MetBy(turn.Granted.Task);
        var isShutOut = !hadTurn;
        if (hadTurn)
        {
            problem = health.ReasonToWait;
            isShutOut = problem is not null;
            while (problem is null && done < requests.Count)
            {
                var connecting = _session.Task;
                if (!await deadline.MetBy(connecting))
                {
                    problem = connecting.IsCompleted ? Late : "has not accepted the connection yet.";
                    break;
                }

                var asking = AskAsync(await connecting, unit, requests[done], deadline, timeout, health);
                inFlight = asking;
                if (health.IsLagging)
                {
                    turn.FreeLine();
                }

                if (await deadline.MetBy(asking))
                {
                    replies[done++] = await asking;
                    problem = health.ReasonToWait;
                }
                else
                {
                    problem = Late;
                }
            }

            health.IsLagging = problem is not null;
        }

        // A reply that is still on its way keeps its unit busy. Otherwise a slow device would fall further behind on
        // every sample.
        turn.FreeLine();
        _ = inFlight.ContinueWith(
            _ => turn.End(), CancellationToken.None, TaskContinuationOptions.ExecuteSynchronously, TaskScheduler.Default);
        replies.AsSpan(done).Fill(ModbusReply.Failed(problem ?? Late) with { WasShutOut = isShutOut });
        return replies;
    }

    private static TaskCompletionSource<ModbusSession> NextSession() =>
        new(TaskCreationOptions.RunContinuationsAsynchronously);

    private static async Task<ModbusReply> AskAsync(
        ModbusSession session, byte unit, ModbusRequest request, Deadline deadline, TimeSpan timeout, UnitHealth health)
    {
        var askedAt = Stopwatch.GetTimestamp();
        var replyTimeout = request.IsWrite ? deadline.WriteTimeout : deadline.LeftOrAtLeast(timeout);
        if (await session.AskAsync(unit, request.Pdu, replyTimeout) is { } frame)
        {
            var reply = request.Interpret(frame, unit) with { AskedAt = askedAt };
            var isCutOff = reply.Refusal
                is ModbusRefusal.GatewayPathUnavailable or ModbusRefusal.GatewayTargetFailedToRespond;
            health.Record(isCutOff ? reply.Problem : null);
            return reply;
        }

        if (session.Ending is { } ending)
        {
            // The next request may be the write, and must find the new connection, not this one.
            await session.Retired.Task;
            return ModbusReply.Failed(ending);
        }

        // An answer from another unit shows that the connection is sound. Without one it may be dead, with this request
        // stuck in it.
        if (session.LastHeard < askedAt)
        {
            session.Close(Late);
            await session.Retired.Task;
        }

        health.Record(Late);
        return ModbusReply.Failed(Late);
    }

    private async Task KeepConnectedAsync(CancellationToken stop)
    {
        var backoff = new Backoff();
        var isSecondChance = false;
        while (!stop.IsCancellationRequested)
        {
            using var session = new ModbusSession();
            await session.ConnectAsync(_address, stop);
            var next = _session.Task.IsCompleted ? NextSession() : _session;
            next.SetResult(session);
            _session = next;

            var connectedAt = Stopwatch.GetTimestamp();
            await session.ListenAsync(stop);
            var hasWorked = session.LastHeard != 0 || Stopwatch.GetElapsedTime(connectedAt) > Backoff.MaxPause;
            if (hasWorked)
            {
                backoff.Reset();
            }

            // A device may hang up on one request and take the next, so a failed read must not shut out every write.
            isSecondChance = !hasWorked && !isSecondChance && session.WasAsked && session.Ending != Late;

            // Such a connection is opened again at once, and requests wait for it. After any other failure they fail at once.
            if (hasWorked || isSecondChance)
            {
                _session = NextSession();
            }

            session.Retired.SetResult();
            var pause = isSecondChance ? TimeSpan.Zero : backoff.Next();
            await Task.Delay(pause, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    /// <summary>How a unit has been answering. Only the holder of the unit's turn touches it.</summary>
    private sealed class UnitHealth
    {
        private readonly Backoff _backoff = new();
        private Deadline _retryAt;
        private string? _problem;

        /// <summary>
        /// Whether the last exchange was cut short. Other units then do not wait for this one's replies.
        /// </summary>
        public bool IsLagging { get; set; }

        /// <summary>
        /// Why the unit is left alone for now. Each request to a dead unit blocks a gateway's serial line for a while.
        /// </summary>
        public string? ReasonToWait => _retryAt.HasPassed ? null : _problem;

        public void Record(string? problem)
        {
            _problem = problem;
            if (problem is null)
            {
                _backoff.Reset();
            }
            else
            {
                _retryAt = new Deadline(_backoff.Next());
            }
        }
    }
}
