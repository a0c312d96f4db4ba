using System.IO.Compression;
using Akka.Actor;
using ControlMesh.Actors.Cluster.Wire;
using Google.Protobuf;

namespace ControlMesh.Actors.Cluster.Messaging;

/// <summary>
/// Carries requests between edges, compressed and one small parcel at a time, so that no heartbeat waits behind a large
/// one.
/// </summary>
internal sealed class EdgeRpc
{
    public const int ParcelBytes = 64 << 10;

    public static readonly TimeSpan Timeout = TimeSpan.FromSeconds(10);

    public Func<byte[], CancellationToken, Task<byte[]>>? Handler { get; set; }

    /// <inheritdoc cref="IClusterView.AskAsync"/>
    public static async Task<byte[]> AskAsync(
        ICanTell rpc, string edge, byte[] request, CancellationToken cancellation)
    {
        using var timeout = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        timeout.CancelAfter(Timeout);
        var exchange = Random.Shared.NextInt64();
        var unsent = Compress(request);
        var reply = new MemoryStream();
        try
        {
            // Parcels go out until the request is sent. After that, each empty one fetches more of the reply.
            for (var hasMore = true; hasMore;)
            {
                var frame = new Frame { Parcel = Take(exchange, ref unsent) };
                var answer = (await rpc.Ask<Frame>(frame, Timeout, timeout.Token).ConfigureAwait(false)).Parcel;
                hasMore = answer.HasFailure ? throw new IOException($"{edge} {answer.Failure}") : answer.HasMore;
                Append(reply, answer);
            }

            return Expand(reply);
        }
        catch (Exception error)
            when (error is OperationCanceledException or AskTimeoutException && !cancellation.IsCancellationRequested)
        {
            throw new IOException($"{edge} did not reply in time.", error);
        }
    }

    /// <summary>The next parcel of what is still to be sent.</summary>
    public static Parcel Take(long exchange, ref ReadOnlyMemory<byte> unsent)
    {
        var part = unsent[..Math.Min(ParcelBytes, unsent.Length)];
        unsent = unsent[part.Length..];
        return new Parcel { Exchange = exchange, Data = ByteString.CopyFrom(part.Span), HasMore = !unsent.IsEmpty };
    }

    /// <summary>
    /// Data that cannot be compressed grows a little, so the limit here is looser than the one on the whole.
    /// </summary>
    public static void Append(MemoryStream received, Parcel parcel)
    {
        received.Write(received.Length <= IClusterView.MaxBytes + ParcelBytes ? parcel.Data.Span : throw TooLarge());
    }

    public static ReadOnlyMemory<byte> Compress(byte[] whole)
    {
        var packed = new MemoryStream();
        using (var brotli = new BrotliStream(packed, CompressionLevel.Fastest))
        {
            brotli.Write(whole.Length <= IClusterView.MaxBytes ? whole : throw TooLarge());
        }

        return packed.ToArray();
    }

    public static byte[] Expand(MemoryStream received)
    {
        received.Position = 0;
        using var brotli = new BrotliStream(received, CompressionMode.Decompress);
        var whole = new MemoryStream();
        var buffer = new byte[ParcelBytes];
        for (int count; (count = brotli.Read(buffer)) > 0;)
        {
            whole.Write(whole.Length + count <= IClusterView.MaxBytes ? buffer : throw TooLarge(), 0, count);
        }

        return whole.ToArray();
    }

    private static IOException TooLarge() =>
        new($"A message between edges is larger than {IClusterView.MaxBytes >> 20} MB.");
}
