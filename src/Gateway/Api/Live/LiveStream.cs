using System.Collections.Concurrent;
using System.Diagnostics;
using System.Threading.Channels;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Time;
using ControlMesh.Gateway.Access;
using ControlMesh.Gateway.Alarms;
using ControlMesh.Gateway.Api.Edges;
using ControlMesh.Gateway.Api.Hosting;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.Hosting;

namespace ControlMesh.Gateway.Api.Live;

/// <summary>
/// Server-sent events. A tick is built once, and every client gets the same bytes through a short queue of its own.
/// </summary>
internal sealed class LiveStream(
    Overview overview, Peers peers, Readiness readiness, AccountStore accounts, MeshClock clock, EventBus events)
    : BackgroundService, IHttpRoutes
{
    public const int MaxClients = 200, MaxWaitingTicks = 16;

    private const string ContentType = "text/event-stream";

    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(500);

    /// <summary>
    /// How often other edges are asked. While nobody watches, it is only to know their loops should they fall silent.
    /// </summary>
    private static readonly TimeSpan WatchedPoll = TimeSpan.FromMilliseconds(900), IdlePoll = TimeSpan.FromSeconds(3);

    private readonly ConcurrentDictionary<Client, bool> _clients = new();
    private readonly Lock _ticking = new();
    private readonly Frames _frames = new();
    private readonly BugGuard _guard = new(events, "A tick of the live stream");
    private Alarm[] _alarms = [];
    private TaskCompletionSource _joined = new();
    private long _lastSecond;

    public int ClientCount => _clients.Count;

    public void Map(IEndpointRouteBuilder routes) => routes
        .MapGet("/api/stream", (HttpRequest request) => StreamAsync(request.HttpContext))
        .For(Role.Viewer)
        .Produces<string>(contentType: ContentType)
        .WithTags("Loops")
        .WithSummary("The overview and the alarms, live");

    /// <summary>Tells every client what has changed, and drops those that have fallen behind.</summary>
    internal void Tick(bool spark)
    {
        using var alone = _ticking.EnterScope();
        var others = peers.Reports;
        if (spark)
        {
            overview.Advance(others);
        }

        if (_clients.IsEmpty)
        {
            return;
        }

        var time = clock.Date();
        var rows = overview.Rows(others);
        var alarms = overview.Alarms(others);
        var snapshot = new Lazy<byte[]>(() => _frames.Snapshot(time, overview.WithSparks(rows)));
        var allAlarms = new Lazy<byte[]>(() => _frames.Alarms(alarms));
        var canTick = _frames.CanTick(rows);
        if (!canTick)
        {
            _frames.Reset(rows);
        }

        var tick = _frames.Tick(time, spark, rows);
        byte[][] news = alarms.SequenceEqual(_alarms) ? [tick] : [allAlarms.Value, tick];
        _alarms = alarms;
        foreach (var (client, _) in _clients)
        {
            if (!client.Queue.Writer.TryWrite(client.IsNew || !canTick ? [snapshot.Value, allAlarms.Value] : news))
            {
                _clients.TryRemove(client, out _);
                client.Dropped.TrySetResult();
            }

            client.IsNew = false;
        }
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        var running = Stopwatch.StartNew();
        while (!stoppingToken.IsCancellationRequested)
        {
            var joined = _joined = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            if (readiness.IsReady)
            {
                _ = peers.RefreshAsync(_clients.IsEmpty ? IdlePoll : WatchedPoll);
                var second = (long)running.Elapsed.TotalSeconds;
                _guard.Run(() => Tick(spark: second != _lastSecond));
                _lastSecond = second;
            }

            // A new client need not wait for the next tick, and a crowd of them gets at most ten a second.
            var intoInterval = TimeSpan.FromTicks(running.Elapsed.Ticks % Interval.Ticks);
            var wait = Interval - intoInterval + TimeSpan.FromMilliseconds(10);
            var rest = Task.Delay(Interval / 5, stoppingToken);
            await Task.WhenAll(rest, joined.Task.WaitAsync(wait, stoppingToken))
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        foreach (var (client, _) in _clients)
        {
            client.Queue.Writer.TryComplete();
        }
    }

    private async Task StreamAsync(HttpContext http)
    {
        if (ClientCount >= MaxClients)
        {
            throw new RefusalException(
                StatusCodes.Status429TooManyRequests, $"{MaxClients} streams are open already. Close some consoles.");
        }

        http.Response.ContentType = ContentType;
        http.Response.Headers["X-Accel-Buffering"] = "no";
        await http.Response.WriteAsync("retry: 1000\n\n", http.RequestAborted).ConfigureAwait(false);
        var client = new Client();
        _clients[client] = true;
        _joined.TrySetResult();
        var sending = SendAsync(client, http);
        if (await Task.WhenAny(sending, client.Dropped.Task).ConfigureAwait(false) != sending)
        {
            http.Abort();
        }

        await sending.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _clients.TryRemove(client, out _);
    }

    private async Task SendAsync(Client client, HttpContext http)
    {
        await foreach (var frames in client.Queue.Reader.ReadAllAsync(http.RequestAborted).ConfigureAwait(false))
        {
            if (accounts.IsLoginRequired && accounts.Behind(http.User) is null)
            {
                return;
            }

            foreach (var frame in frames)
            {
                await http.Response.Body.WriteAsync(frame, http.RequestAborted).ConfigureAwait(false);
            }
        }
    }

    private sealed class Client
    {
        public Channel<byte[][]> Queue { get; } = Channel.CreateBounded<byte[][]>(MaxWaitingTicks);

        public TaskCompletionSource Dropped { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public bool IsNew { get; set; } = true;
    }
}
