using System.Net;
using System.Net.Sockets;

namespace ControlMesh.Field.Modbus;

/// <summary>Listens for Modbus TCP clients, and answers each one's requests in order.</summary>
internal sealed class ModbusServer : IAsyncDisposable
{
    /// <summary>Further clients wait until one leaves.</summary>
    public const int MaxClients = 64;

    private readonly TcpListener _listener;
    private readonly Func<ModbusFrame, Task<byte[]>> _answer;
    private readonly CancellationTokenSource _stop = new();
    private readonly Task _serving;
    private int _connections;

    /// <param name="endPoint">Where to listen.</param>
    /// <param name="answer">The bytes to send back for a request.</param>
    /// <exception cref="SocketException">The address is taken, or is not this machine's.</exception>
    public ModbusServer(IPEndPoint endPoint, Func<ModbusFrame, Task<byte[]>> answer)
    {
        _answer = answer;
        _listener = new TcpListener(endPoint);
        _listener.Start();
        _serving = Task.WhenAll(Enumerable.Range(0, MaxClients).Select(_ => Task.Run(() => ServeAsync(_stop.Token))));
    }

    public IPEndPoint EndPoint => (IPEndPoint)_listener.LocalEndpoint;

    /// <summary>How many clients have connected so far.</summary>
    public int Connections => Volatile.Read(ref _connections);

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        await _serving;
        _listener.Dispose();
        _stop.Dispose();
    }

    private async Task ServeAsync(CancellationToken stop)
    {
        var buffer = new byte[1024];
        while (!stop.IsCancellationRequested)
        {
            try
            {
                using var client = await _listener.AcceptSocketAsync(stop);
                client.NoDelay = true;
                Interlocked.Increment(ref _connections);
                var decoder = new FrameDecoder();
                while (await client.ReceiveAsync(buffer, stop) is > 0 and var count
                    && decoder.Feed(buffer.AsSpan(0, count)) is { } requests)
                {
                    foreach (var request in requests)
                    {
                        await client.SendAsync(await _answer(request), stop);
                    }
                }
            }
            catch (Exception error) when (error is SocketException or OperationCanceledException)
            {
                // The client has gone, which frees its place.
            }
        }
    }
}
