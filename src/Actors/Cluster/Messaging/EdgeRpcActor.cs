using Akka.Actor;
using ControlMesh.Actors.Cluster.Wire;

namespace ControlMesh.Actors.Cluster.Messaging;

/// <summary>
/// Receives other edges' requests, has the <see cref="EdgeRpc.Handler"/> answer them, and hands out the replies.
/// </summary>
internal sealed class EdgeRpcActor(EdgeRpc rpc) : UntypedActor, IWithTimers
{
    /// <summary>Other nodes, of any version, find the actor by this name.</summary>
    public const string Name = "courier";

    private const int MaxExchanges = 32;

    private readonly Dictionary<long, Exchange> _exchanges = [];

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case Frame { Parcel: { } parcel }:
                OnParcel(parcel);
                break;
            case Handled handled when _exchanges.TryGetValue(handled.Id, out var exchange):
                exchange.Unsent = handled.Reply;
                SendReply(handled.Id, exchange);
                break;
            case Failed failed:
                Fail(failed.Id, failed.Why);
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    private void OnParcel(Parcel parcel)
    {
        var id = parcel.Exchange;
        if (!_exchanges.TryGetValue(id, out var exchange))
        {
            if (_exchanges.Count >= MaxExchanges || rpc.Handler is null)
            {
                Fail(id, rpc.Handler is null ? "answers no requests." : "is too busy.");
                return;
            }

            _exchanges[id] = exchange = new Exchange();
            Timers.StartSingleTimer(id, new Failed(id, "did not reply in time."), EdgeRpc.Timeout);
        }

        if (!exchange.Unsent.IsEmpty)
        {
            SendReply(id, exchange);
            return;
        }

        try
        {
            EdgeRpc.Append(exchange.Received, parcel);
        }
        catch (IOException error)
        {
            Fail(id, $"refused: {error.Message}");
            return;
        }

        if (parcel.HasMore)
        {
            Sender.Tell(new Frame { Parcel = new Parcel { Exchange = id, HasMore = true } }, Self);
        }
        else
        {
            _ = Task.Run(() => HandleAsync(id, exchange.Received))
                .PipeTo(Self, Sender, failure: error => new Failed(id, $"failed: {error.Message}"));
        }
    }

    private async Task<Handled> HandleAsync(long id, MemoryStream request)
    {
        using var timeout = new CancellationTokenSource(EdgeRpc.Timeout);
        return new Handled(
            id,
            EdgeRpc.Compress(await rpc.Handler!(EdgeRpc.Expand(request), timeout.Token).ConfigureAwait(false)));
    }

    private void SendReply(long id, Exchange exchange)
    {
        var unsent = exchange.Unsent;
        Sender.Tell(new Frame { Parcel = EdgeRpc.Take(id, ref unsent) }, Self);
        exchange.Unsent = unsent;
        if (unsent.IsEmpty)
        {
            Forget(id);
        }
    }

    private void Fail(long id, string why)
    {
        Forget(id);
        Sender.Tell(new Frame { Parcel = new Parcel { Exchange = id, Failure = why } }, Self);
    }

    private void Forget(long id)
    {
        _exchanges.Remove(id);
        Timers.Cancel(id);
    }

    private sealed class Exchange
    {
        public MemoryStream Received { get; } = new();

        public ReadOnlyMemory<byte> Unsent { get; set; }
    }

    private sealed record Handled(long Id, ReadOnlyMemory<byte> Reply);

    private sealed record Failed(long Id, string Why);
}
