using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net.Sockets;

namespace ControlMesh.Field.Modbus;

/// <summary>
/// One TCP connection's life. It hands each reply to the request with the same transaction id, and drops any other.
/// </summary>
internal sealed class ModbusSession : IDisposable
{
    private readonly ConcurrentDictionary<ushort, TaskCompletionSource<ModbusFrame?>> _pending = new();
    private readonly Lock _sending = new();
    private Socket? _socket;
    private ushort _transaction;
    private string? _ending;
    private long _lastHeard;

    /// <summary>When the last awaited reply came, on the monotonic clock, or 0.</summary>
    public long LastHeard => Volatile.Read(ref _lastHeard);

    /// <summary>Why the session ended, completing "The device …", or null while it lasts.</summary>
    public string? Ending => Volatile.Read(ref _ending);

    /// <summary>Whether any request has been sent on it.</summary>
    public bool WasAsked { get; private set; }

    /// <summary>Ends once the session is over and it has been settled what takes its place.</summary>
    public TaskCompletionSource Retired { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public async Task ConnectAsync(NetworkAddress address, CancellationToken stop)
    {
        using var timeout = CancellationTokenSource.CreateLinkedTokenSource(stop);
        timeout.CancelAfter(Backoff.ConnectTimeout);
        try
        {
            // Closing resets the connection, so that the system discards what it has not delivered instead of going on
            // trying.
            _socket = new Socket(SocketType.Stream, ProtocolType.Tcp)
            {
                NoDelay = true,
                LingerState = new LingerOption(enable: true, seconds: 0),
            };
            await _socket.ConnectAsync(address.Host, address.Port, timeout.Token);
            _socket.Blocking = false;
        }
        catch (Exception error) when (error is SocketException or OperationCanceledException)
        {
            Close($"cannot be reached: {(error is SocketException ? error.Message : "no answer")}.");
        }
    }

    /// <summary>Receives until the session ends.</summary>
    public async Task ListenAsync(CancellationToken stop)
    {
        var decoder = new FrameDecoder();
        var buffer = new byte[1024];
        try
        {
            while (_socket is not null && await _socket.ReceiveAsync(buffer, stop) is > 0 and var count)
            {
                if (decoder.Feed(buffer.AsSpan(0, count)) is not { } frames)
                {
                    Close("sent something that is not Modbus TCP.");
                    return;
                }

                frames.ForEach(Deliver);
            }
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException or OperationCanceledException)
        {
            // To the requests that wait, a broken connection is the same as a closed one.
        }

        Close("closed the connection.");
    }

    /// <summary>
    /// Sends a request at once. The result is null if no reply comes within <paramref name="timeout"/>, or the session
    /// ends.
    /// </summary>
    public async Task<ModbusFrame?> AskAsync(byte unit, byte[] pdu, TimeSpan timeout)
    {
        var reply = new TaskCompletionSource<ModbusFrame?>(TaskCreationOptions.RunContinuationsAsynchronously);
        ushort transaction;
        lock (_sending)
        {
            do
            {
                transaction = ++_transaction;
            }
            while (!_pending.TryAdd(transaction, reply));

            WasAsked |= Ending is null;
            Send(new ModbusFrame(transaction, unit, pdu).ToBytes());
        }

        if (Ending is null)
        {
            await new Deadline(timeout).MetBy(reply.Task);
        }

        _pending.TryRemove(KeyValuePair.Create(transaction, reply));
        return reply.Task.IsCompleted ? await reply.Task : null;
    }

    public void Close(string reason)
    {
        Interlocked.CompareExchange(ref _ending, reason, null);
        _socket?.Dispose();
        foreach (var (_, reply) in _pending)
        {
            reply.TrySetResult(null);
        }
    }

    public void Dispose() => Close("closed the connection.");

    private void Send(byte[] frame)
    {
        try
        {
            // The socket does not block: a frame leaves now or never.
            if (_socket?.Send(frame) < frame.Length)
            {
                Close("has stopped taking requests.");
            }
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException)
        {
            Close("closed the connection.");
        }
    }

    private void Deliver(ModbusFrame frame)
    {
        if (_pending.TryRemove(frame.Transaction, out var reply))
        {
            Volatile.Write(ref _lastHeard, Stopwatch.GetTimestamp());
            reply.TrySetResult(frame);
        }
    }
}
