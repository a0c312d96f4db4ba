using System.Diagnostics;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Recording;
using ControlMesh.Gateway.Api.Hosting;
using ControlMesh.Gateway.Api.Past;
using ControlMesh.Gateway.Hosting;
using ControlMesh.MeshFile;
using Microsoft.Extensions.DependencyInjection;
using static System.FormattableString;

namespace ControlMesh.Loops;

/// <summary>
/// What 20 open consoles, one of them stalled, do to the writes of loops at 100 ms. Its arguments are the loops [200] and the seconds of
/// each phase [12]. The consoles run in this process, so their own work counts against it too.
/// </summary>
internal sealed class Consoles : IBenchmark
{
    private const int Open = 20;

    private long _bytes;

    public string Name => "consoles";

    public async Task RunAsync(string[] args)
    {
        int Argument(int index, int byDefault) => args.Length > index ? int.Parse(args[index], CultureInfo.InvariantCulture) : byDefault;
        var (loops, phase) = (Argument(0, 200), TimeSpan.FromSeconds(Argument(1, 12)));
        var writes = new Writes();
        var services = EdgeNode.ServicesFor(new MeshDocument { Loops = HistoryWriting.NoisyTanks(loops), Source = "{}" }, new EdgeOptions())
            .AddSingleton<ISampleSink>(writes)
            .AddEdgeApi(new HttpOptions(new IPEndPoint(IPAddress.Loopback, 0)));
        await using var node = await EdgeNode.StartAsync(services);
        var url = new Uri(node.Services.GetRequiredService<HttpHost>().Url!);
        await Task.Delay(TimeSpan.FromSeconds(3));

        Console.WriteLine(Invariant($"{loops} two-tank loops at 100 ms, {phase.TotalSeconds} s each:"));
        await MeasureAsync("no console", writes, phase, _ => Task.CompletedTask);
        using var stalled = new TcpClient(AddressFamily.InterNetwork) { ReceiveBufferSize = 1024 };
        await stalled.ConnectAsync(IPAddress.Loopback, url.Port);
        await stalled.GetStream().WriteAsync("GET /api/stream HTTP/1.1\r\nHost: localhost\r\n\r\n"u8.ToArray());
        await MeasureAsync(
            $"{Open} consoles", writes, phase, stop =>
                Task.WhenAll(Enumerable.Range(1, Open - 1).Select(i => WatchAsync(url, $"tanks-{i}", stop))));
        Console.WriteLine(Invariant($"Each console that reads got {_bytes / (Open - 1) / phase.TotalSeconds / 1000:F0} kB a second."));
    }

    private static async Task MeasureAsync(string what, Writes writes, TimeSpan phase, Func<CancellationToken, Task> load)
    {
        var (tally, used) = (writes.Tally = new Tally(), Environment.CpuUsage.TotalTime);
        using var stop = new CancellationTokenSource(phase);
        try
        {
            await Task.WhenAll(load(stop.Token), Task.Delay(phase));
        }
        catch (OperationCanceledException)
        {
            // The consoles close at the end of their phase.
        }

        var (latency, cores) = (Histogram.Sum([tally.Latency]), (Environment.CpuUsage.TotalTime - used) / phase);
        using var process = Process.GetCurrentProcess();
        Console.WriteLine(Invariant($"  {what,-12} {latency.Count} writes, {tally.Late} late, {tally.Skipped} skipped; ")
            + Invariant($"p50 {latency.P50Ms:F2} ms, p99 {latency.P99Ms:F2} ms, max {latency.MaxMs:F1} ms; ")
            + Invariant($"{cores:F2} cores, {process.WorkingSet64 / 1e6:F0} MB"));
    }

    /// <summary>A console on a loop's page: the stream, and that loop and its trend twice a second.</summary>
    private async Task WatchAsync(Uri url, string loop, CancellationToken stop)
    {
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = url };
        async Task ReadAsync(string path, byte[] buffer)
        {
            await using var body = await http.GetStreamAsync(path, stop);
            while (await body.ReadAsync(buffer, stop) is > 0 and var count)
            {
                Interlocked.Add(ref _bytes, count);
            }
        }

        async Task PollAsync(byte[] buffer)
        {
            while (true)
            {
                await ReadAsync($"/api/loops/{loop}", buffer);
                await ReadAsync($"/api/loops/{loop}/trend?seconds=120", buffer);
                await Task.Delay(500, stop);
            }
        }

        await Task.WhenAll(ReadAsync("/api/stream", new byte[1 << 16]), PollAsync(new byte[1 << 16]));
    }

    private sealed class Tally
    {
        public Histogram Latency { get; } = new();

        public long Late { get; set; }

        public long Skipped { get; set; }
    }

    private sealed class Writes : ISampleSink
    {
        public Tally Tally { get; set; } = new();

        public void OnSample(SampleRecord record)
        {
            var tally = Tally;
            lock (tally)
            {
                tally.Latency.Add(record.Latency);
                (tally.Late, tally.Skipped) = (tally.Late + (record.IsLate ? 1 : 0), tally.Skipped + record.SkippedBefore);
            }
        }
    }
}
