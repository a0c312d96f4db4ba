using System.Collections.Concurrent;
using Akka.Actor;
using ControlMesh.Actors.Recording;

namespace ControlMesh.Loops;

/// <summary>
/// What a rung costs more on a compute node than on the edge, against a bare Akka.Remote round trip. All three are measured in the
/// same seconds and at the same rate, at moments of their own, because a thread that has slept is slower than one in a tight loop.
/// </summary>
internal sealed class RemoteLatency : IBenchmark, ISampleSink
{
    /// <summary>The periods share no factor, so the two loops are seldom due together. Each has one rung that is not fixed-time.</summary>
    private const string Mesh = """
        version: 1
        loops:
          - {name: remote, period: 19ms, model: two-tank, controllers: [{type: linear-mpc, horizon: 13, place: cluster}]}
          - {name: local, period: 21ms, model: two-tank, controllers: [{type: linear-mpc, horizon: 13, place: local}]}
        """;

    /// <summary>About the size of this loop's request.</summary>
    private const int PayloadBytes = 256;

    private static readonly TimeSpan BareInterval = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan WarmUp = TimeSpan.FromSeconds(12), Measured = TimeSpan.FromSeconds(15);

    private readonly ConcurrentQueue<double> _local = new(), _remote = new(), _bare = new();

    public string Name => "remote-latency";

    public async Task RunAsync(string[] args)
    {
        var port = RemoteBench.FreePort();
        using var far = RemoteBench.Spawn(Path.GetFileName(GetType().Assembly.Location), new RemoteEcho().Name, $"{port}");
        await using var bench = await RemoteBench.StartAsync(Mesh, this);
        using var system = RemoteEcho.SystemAt("0");
        await far.StandardOutput.ReadLineAsync();
        var echo = await system.ActorSelection($"akka.tcp://bare@127.0.0.1:{port}/user/echo").ResolveOne(TimeSpan.FromSeconds(30));
        var caller = system.ActorOf(
            Actors.Loops.ActorProps.For(() => new RemoteEcho.CallerActor(echo, time => _bare.Enqueue(time.TotalMicroseconds))));
        using (new Timer(_ => caller.Tell(new byte[PayloadBytes]), null, TimeSpan.Zero, BareInterval))
        {
            await Task.WhenAll(bench.SettleAsync(), Task.Delay(WarmUp));
            Array.ForEach([_local, _remote, _bare], times => times.Clear());
            await Task.Delay(Measured);
        }

        far.StandardInput.Close();
        var (local, remote, bare) = (Print("local rung", _local), Print("remote rung", _remote), Print("bare round trip", _bare));
        Console.WriteLine(
            $"A remote rung adds {remote - local:F0} µs at the median: {(remote - local) / bare:F2} times the bare round trip.");
    }

    /// <summary>From asking to the answer, with the solve in both. A sample without an answer counts as endless.</summary>
    public void OnSample(SampleRecord record) =>
        (record.Loop.Name == "remote" ? _remote : _local).Enqueue(record.Rungs?[0].Answer.Inputs is null
            ? double.PositiveInfinity
            : (record.Supervisor.AnsweredAt[0]!.Value - record.Supervisor.AskedAt).TotalMicroseconds);

    private static double Print(string what, IEnumerable<double> microseconds)
    {
        double[] sorted = [.. microseconds.Order()];
        double At(double share) => sorted[(int)(share * sorted.Length)];
        Console.WriteLine($"{what,-16} n {sorted.Length,5}  median {At(0.5),6:F0} µs  p90 {At(0.9),6:F0} µs  p99 {At(0.99),6:F0} µs");
        return At(0.5);
    }
}
