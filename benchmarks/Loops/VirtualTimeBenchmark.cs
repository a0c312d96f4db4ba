using System.Diagnostics;
using ControlMesh.Actors.Recording;
using ControlMesh.History.Results;
using ControlMesh.MeshFile;

namespace ControlMesh.Loops;

/// <summary>
/// Supervised two-tank samples a second in virtual time, through the actors, with linear MPC and PID both asked on every sample.
/// Then the same for ten times as long, to see that memory does not grow. The argument is the shorter run's number of samples.
/// </summary>
internal sealed class VirtualTimeBenchmark : IBenchmark
{
    private const int SamplesPerStep = 200;

    public string Name => "virtual-time";

    public Task RunAsync(string[] args)
    {
        var samples = args is [var count, ..] ? int.Parse(count, provider: null) : 40_000;
        var steps = Enumerable.Range(1, 10 * samples / SamplesPerStep)
            .Select(step => $"{{at: {step * SamplesPerStep / 2}s, set: {{h1: {(step % 2 == 0 ? "0.5" : "0.7")}}}}}");
        var mesh = MeshReader.Parse($$"""
            version: 1
            loops:
              - name: tanks
                period: 0.5s
                model: two-tank
                plant: {noise: 0.001}
                controllers: [{name: mpc, type: linear-mpc, horizon: 13, moves: 13, track: 1, move: 0.01}, {type: pid}]
                schedule: [{{string.Join(", ", steps)}}]
            expect: [{signal: h1, within: [0.3, 0.8]}]
            """);

        foreach (var (name, length) in new[] { ("warm-up", samples), ("short", samples), ("long", 10 * samples) })
        {
            var memory = new LiveMemory(length - 1);
            var (clock, cpu, allocated) = (Stopwatch.StartNew(), Environment.CpuUsage.TotalTime, GC.GetAllocatedBytesForCurrentThread());
            var results = RunResults.Simulate(mesh with { Duration = length * TimeSpan.FromSeconds(0.5) }, also: memory);
            Console.WriteLine(
                $"{name,-8}{length,9} samples  {length / clock.Elapsed.TotalSeconds,7:F0} a second  "
                + $"{length / (Environment.CpuUsage.TotalTime - cpu).TotalSeconds,7:F0} a second of CPU  "
                + $"{(GC.GetAllocatedBytesForCurrentThread() - allocated) / length} bytes each  live heap {memory.Bytes / 1e6:F2} MB  "
                + $"working set {Environment.WorkingSet / 1e6:F0} MB  served by mpc {results.Summary.Loops.Single().Served["mpc"]}");
        }

        return Task.CompletedTask;
    }

    /// <summary>Measures the heap on the last sample, while all that the run holds is still alive.</summary>
    private sealed class LiveMemory(long lastSample) : ISampleSink
    {
        public long Bytes { get; private set; }

        public void OnSample(SampleRecord record) => Bytes = record.Sample == lastSample ? GC.GetTotalMemory(forceFullCollection: true) : Bytes;
    }
}
