using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net.Sockets;
using ControlMesh.Actors.Cluster.Wire;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using AkkaCluster = Akka.Cluster.Cluster;

namespace ControlMesh.Actors.Cluster.Membership;

/// <summary>
/// A node's link to the cluster: an actor system that holds no state worth keeping. A downed system can never join
/// again, so the link then throws it away and makes another.
/// </summary>
internal sealed class ClusterLink(ClusterOptions options, INodeRole role, EventBus events, ILogger<ClusterLink> log)
    : IHostedService
{
    /// <summary>The reason for an end of the actor system that is no news to an operator.</summary>
    public const string Unannounced = "";

    private const int MaxWarningsKept = 100;

    private static readonly TimeSpan LeaveTimeout = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan TerminateTimeout = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan RetryInterval = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan WarningInterval = TimeSpan.FromMinutes(10);

    private readonly ConcurrentDictionary<string, long> _warned = new();
    private volatile Session? _session;
    private volatile bool _isStopping;
    private Task _keeping = Task.CompletedTask;

    public static string Version { get; } = typeof(ClusterLink).Assembly.GetName().Version!.ToString(3);

    public ClusterOptions Options => options;

    public INodeRole Role => role;

    public AddressBook Book { get; } = new(options, TimeProvider.System);

    /// <summary>What this node last told the others.</summary>
    public Hello? OwnHello { get; set; }

    /// <summary>How often the link has started again without finding company since.</summary>
    public int Renewals { get; set; }

    /// <summary>The present membership, or null between two actor systems.</summary>
    public AkkaCluster? Membership => _session?.Cluster;

    /// <summary>Starts to listen. Joining goes on in the background.</summary>
    /// <exception cref="IOException">The address is in use, or is not this machine's.</exception>
    public Task StartAsync(CancellationToken cancellationToken)
    {
        _keeping = KeepAsync(_session = Open());
        return Task.CompletedTask;
    }

    /// <summary>Hands the node's work over, and leaves the cluster.</summary>
    public async Task StopAsync(CancellationToken cancellationToken)
    {
        await role.DrainAsync(cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _isStopping = true;
        if (_session is { Cluster.State: { Members.Count: > 1, Unreachable.Count: 0 } } session)
        {
            session.Cluster.Leave(session.Cluster.SelfAddress);
            await Task.WhenAny(session.Ended.Task, Task.Delay(LeaveTimeout, cancellationToken)).ConfigureAwait(false);
        }

        _session?.Ended.TrySetResult(Unannounced);
        await _keeping.WaitAsync(LeaveTimeout, cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    public void Announce(string code, string text) =>
        events.Publish(new MeshEvent(DateTimeOffset.UtcNow, EventKind.Node, null, code, text));

    /// <summary>Announces something that would otherwise be repeated on every attempt.</summary>
    public void Warn(string code, string text)
    {
        foreach (var old in _warned.Where(warning => Stopwatch.GetElapsedTime(warning.Value) > WarningInterval))
        {
            _warned.TryRemove(old);
        }

        if (_warned.Count < MaxWarningsKept && _warned.TryAdd(text, Stopwatch.GetTimestamp()))
        {
            Announce(code, text);
        }
    }

    private async Task KeepAsync(Session? session)
    {
        while (session is not null)
        {
            var reason = await session.Ended.Task.ConfigureAwait(false);
            _session = null;
            if (!_isStopping && reason != Unannounced)
            {
                Announce("cluster-downed", reason);
            }

            var terminated = session.Cluster.System.Terminate();
            await terminated.WaitAsync(TerminateTimeout).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            _session = session = await ReopenAsync().ConfigureAwait(false);
        }
    }

    private async Task<Session?> ReopenAsync()
    {
        while (!_isStopping)
        {
            try
            {
                // Akka blocks its creator on work that it gives to the thread pool.
                return await Task.Factory
                    .StartNew(Open, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default)
                    .ConfigureAwait(false);
            }
            catch (Exception error) when (error is not OutOfMemoryException)
            {
                Warn("cluster-warning", $"{error.Message} This node keeps trying.");
                await Task.Delay(RetryInterval).ConfigureAwait(false);
            }
        }

        return null;
    }

    private Session Open()
    {
        try
        {
            // Tried here first, because a failure inside Akka leaves its threads behind.
            var address = System.Net.Dns.GetHostAddresses(options.Address.Host)
                .OrderBy(found => found.AddressFamily != AddressFamily.InterNetwork).First();
            using var listener = new TcpListener(address, options.Address.Port);
            listener.Start();
        }
        catch (SocketException error)
        {
            throw new IOException(
                $"Cannot listen on {options.Address}: {error.Message}. "
                + "Give --cluster a free port on an address of this machine.");
        }

        var roleName = role.IsEdge ? ClusterNode.Edge : ClusterNode.Compute;
        var system = LinkSystem.Create(options, roleName, text => Warn("node-refused", text));
        var session = new Session(AkkaCluster.Get(system));
        void Restart(string reason) => session.Ended.TrySetResult(reason);
        system.RegisterOnTermination(() => Restart("The link to the cluster failed, and starts again."));
        role.Attach(system);
        system.ActorOf(ActorProps.For(() => new MemberWatchActor(this, log, Restart)), "watch");
        system.ActorOf(ActorProps.For(() => new GreeterActor(this, Restart)), GreeterActor.Name);
        return session;
    }

    /// <summary>One actor system's life.</summary>
    private sealed record Session(AkkaCluster Cluster)
    {
        /// <summary>Completes with the reason why it must end.</summary>
        public TaskCompletionSource<string> Ended { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
