using System.Diagnostics;
using System.Diagnostics.Metrics;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Simulation;
using ControlMesh.Actors.Telemetry;
using ControlMesh.Actors.Time;
using ControlMesh.Gateway.Telemetry;
using OpenTelemetry.Metrics;
using static System.FormattableString;

namespace ControlMesh.Loops;

/// <summary>What metrics and tracing cost on the lane with 2,000 loops, each sample handed over as it ends, beside the sample itself.</summary>
internal sealed class TelemetryCost : IBenchmark
{
    private const int Loops = 2000;

    public string Name => "telemetry";

    public async Task RunAsync(string[] args)
    {
        var loops = HistoryWriting.NoisyTanks(Loops);
        await using var mesh = new LiveMesh(new MeshClock(), new EventBus());
        using var meter = new Meter(TelemetryNames.Scope);
        using var provider = Instruments.Collecting(meter).AddPrometheusExporter().Build();
        using var queue = new ExportQueue<SampleRecord>("traces", _ => true);
        var ids = new SampleIds();

        // The default sampling takes twenty of the 20,000 samples in a second.
        var feed = new Feed([new SampleSinks(), new EdgeMetrics(meter, loops, mesh), new SampleTracer(queue, ids, new TraceSampler(ids, 0.001), mesh)]);
        Simulator.Run(loops, TimeSpan.FromSeconds(15), feed);

        Console.WriteLine(Invariant($"{Loops} two-tank loops at 100 ms, with two rungs; per sample, less the cost of timing:"));
        Console.WriteLine(Invariant($"  the sample itself, in virtual time  {feed.Rest:F2} µs"));
        Console.WriteLine(Invariant($"  metrics on the lane                 {feed.Microseconds(1) - feed.Microseconds(0):F2} µs, {feed.Bytes(1):F3} bytes"));
        Console.WriteLine(Invariant($"  tracing on the lane                 {feed.Microseconds(2) - feed.Microseconds(0):F2} µs, {feed.Bytes(2):F3} bytes"));
    }

    private sealed class Feed(ISampleSink[] sinks) : ISampleSink
    {
        private const int UntimedSamples = 50 * Loops;

        private readonly long[] _ticks = new long[sinks.Length], _bytes = new long[sinks.Length];
        private long _samples, _began, _ended;

        public double Rest => PerSample(_ended - _began - _ticks.Sum());

        public double Microseconds(int sink) => PerSample(_ticks[sink]);

        public double Bytes(int sink) => (double)_bytes[sink] / (_samples - UntimedSamples);

        public void OnSample(SampleRecord record)
        {
            // A solve takes no virtual time, and one that took none is not recorded.
            foreach (ref var report in record.Rungs.AsSpan())
            {
                report = report with { Answer = report.Answer with { Solve = TimeSpan.FromMicroseconds(5 + (_samples % 100)) } };
            }

            for (var i = 0; i < sinks.Length; i++)
            {
                var (bytes, start) = (GC.GetAllocatedBytesForCurrentThread(), Stopwatch.GetTimestamp());
                sinks[i].OnSample(record);
                _ended = Stopwatch.GetTimestamp();
                _ticks[i] += _ended - start;
                _bytes[i] += GC.GetAllocatedBytesForCurrentThread() - bytes;
            }

            if (++_samples == UntimedSamples)
            {
                _began = _ended;
                Array.Clear(_ticks);
                Array.Clear(_bytes);
            }
        }

        private double PerSample(long ticks) => ticks * 1e6 / Stopwatch.Frequency / (_samples - UntimedSamples);
    }
}
