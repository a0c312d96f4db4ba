using System.Diagnostics;
using System.Text.Json;
using ControlMesh.Actors.Cluster;
using ControlMesh.Gateway.Alarms;
using ControlMesh.Gateway.Api.Loops;
using Microsoft.AspNetCore.Http;

namespace ControlMesh.Gateway.Api.Edges;

/// <summary>What another edge last said of itself.</summary>
internal sealed record PeerReport(string Name, LoopRow[] Loops, Alarm[] Alarms, bool IsStale)
{
    public PeerReport Staled() => IsStale
        ? this
        : new(
            Name,
            Array.ConvertAll(Loops, Staled),
            Array.ConvertAll(Alarms, alarm => alarm with { Stale = true }),
            IsStale: true);

    private LoopRow Staled(LoopRow row) => row with
    {
        Stale = true,
        Severity = row.Severity > Severity.High ? row.Severity : Severity.High,
        Why = $"Its edge {Name} does not answer.",
    };
}

/// <summary>
/// The other edges. However many consoles watch, each edge is asked once at a time, and one that hangs delays nobody
/// for long.
/// </summary>
internal sealed class Peers(Tunnel tunnel, IClusterView? cluster = null)
{
    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan ForgetAfter = TimeSpan.FromHours(1);

    private readonly Lock _gate = new();
    private readonly SortedDictionary<string, Peer> _peers = new(StringComparer.Ordinal);

    /// <summary>What is known now, without asking.</summary>
    public PeerReport[] Reports
    {
        get
        {
            lock (_gate)
            {
                foreach (var peer in _peers.Values.Where(
                    peer => peer.Asking is { IsCompleted: false } && Stopwatch.GetElapsedTime(peer.Asked) >= Timeout))
                {
                    peer.Report = peer.Report.Staled();
                }

                return [.. _peers.Values.Select(peer => peer.Report)];
            }
        }
    }

    private IEnumerable<string> Reachable =>
        cluster?.Nodes.Where(node => node is { Role: ClusterNode.Edge, IsReachable: true } && node.Name != cluster.Name)
            .Select(node => node.Name) ?? [];

    /// <summary>Asks the edges whose reports are older than this, and waits a little for them.</summary>
    public async Task RefreshAsync(TimeSpan oldest)
    {
        var waits = new List<Task>();
        lock (_gate)
        {
            HashSet<string> reachable = [.. Reachable];
            foreach (var name in reachable)
            {
                var peer = _peers.GetValueOrDefault(
                    name) ?? (_peers[name] = new Peer(new PeerReport(name, [], [], IsStale: true)));
                if (peer.Asking is null || (peer.Asking.IsCompleted && Stopwatch.GetElapsedTime(peer.Asked) >= oldest))
                {
                    peer.Asked = Stopwatch.GetTimestamp();
                    peer.Asking = Task.Run(() => AskAsync(name, peer));
                }

                if (!peer.Asking.IsCompleted && Timeout - Stopwatch.GetElapsedTime(peer.Asked) is { Ticks: > 0 } left)
                {
                    waits.Add(peer.Asking.WaitAsync(left + TimeSpan.FromMilliseconds(10)));
                }
            }

            foreach (var (name, peer) in _peers.Where(entry => !reachable.Contains(entry.Key)).ToList())
            {
                peer.Report = peer.Report.Staled();
                _ = Stopwatch.GetElapsedTime(peer.Asked) > ForgetAfter && _peers.Remove(name);
            }
        }

        await Task.WhenAll(waits).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    /// <summary>Has the next reader ask an edge again, since a command has just changed it.</summary>
    public void Outdate(string edge)
    {
        lock (_gate)
        {
            if (_peers.GetValueOrDefault(edge) is { Asking.IsCompleted: true } peer)
            {
                peer.Asking = null;
            }
        }
    }

    /// <summary>
    /// This edge's items, and unless the request names one edge, those that the others give for the same route.
    /// </summary>
    public async Task<T[]> GatherAsync<T>(HttpRequest request, IEnumerable<T> own)
    {
        var asks = (Forwarding.IsForOneEdge(request) ? [] : Reachable)
            .Select(edge => ListAsync<T>(edge, request.Path.Value!).WaitAsync(Timeout)).ToList();
        await ((Task)Task.WhenAll(asks)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return [.. own, .. asks.Where(ask => ask.IsCompletedSuccessfully).SelectMany(ask => ask.Result)];
    }

    private async Task AskAsync(string edge, Peer peer)
    {
        var loops = ListAsync<LoopRow>(edge, "/api/loops");
        var alarms = ListAsync<Alarm>(edge, "/api/alarms");
        var both = Task.WhenAll(loops, (Task)alarms);
        await both.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        lock (_gate)
        {
            peer.Report = both.IsCompletedSuccessfully
                ? new PeerReport(edge, loops.Result, alarms.Result, IsStale: false)
                : peer.Report.Staled();
        }
    }

    private async Task<T[]> ListAsync<T>(string edge, string path)
    {
        var reply = await tunnel.AskAsync(edge, EdgeRequest.Read(path), CancellationToken.None).ConfigureAwait(false);
        return reply.Status == StatusCodes.Status200OK
            ? JsonSerializer.Deserialize<T[]>(reply.Body, ApiJson.Options)!
            : throw new IOException($"The edge {edge} answered {reply.Status}.");
    }

    private sealed class Peer(PeerReport report)
    {
        public PeerReport Report { get; set; } = report;

        public long Asked { get; set; }

        public Task? Asking { get; set; }
    }
}
