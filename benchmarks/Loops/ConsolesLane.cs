using System.Diagnostics;
using System.Net;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Simulation;
using ControlMesh.Gateway.Api.Hosting;
using ControlMesh.Gateway.Hosting;
using ControlMesh.MeshFile;
using Microsoft.Extensions.DependencyInjection;
using static System.FormattableString;

namespace ControlMesh.Loops;

/// <summary>What the alarms, the timing and the recent past together cost a lane per sample, with 2,000 loops in virtual time.</summary>
internal sealed class ConsolesLane : IBenchmark
{
    public string Name => "consoles-lane";

    public async Task RunAsync(string[] args)
    {
        var mesh = new MeshDocument { Loops = HistoryWriting.NoisyTanks(2000), Source = "{}" };
        var services = EdgeNode.ServicesFor(mesh, new EdgeOptions()).AddEdgeApi(new HttpOptions(new IPEndPoint(IPAddress.Loopback, 0)));
        await using var node = services.BuildServiceProvider();
        var timed = new Timed(new SampleSinks([.. node.GetServices<ISampleSink>().Where(sink => sink is not SampleEvents)]));
        Simulator.Run(mesh.Loops, TimeSpan.FromSeconds(5), timed);

        (timed.Samples, timed.Spent) = (0, TimeSpan.Zero);
        var whole = Stopwatch.StartNew();
        Simulator.Run(mesh.Loops, TimeSpan.FromSeconds(5), timed);
        var (own, all) = (timed.Spent.TotalMicroseconds / timed.Samples, whole.Elapsed.TotalMicroseconds / timed.Samples);
        Console.WriteLine(Invariant($"{own:F2} µs of a sample's {all:F1} µs."));
    }

    private sealed class Timed(ISampleSink sinks) : ISampleSink
    {
        public long Samples { get; set; }

        public TimeSpan Spent { get; set; }

        public void OnSample(SampleRecord record)
        {
            var began = Stopwatch.GetTimestamp();
            sinks.OnSample(record);
            (Samples, Spent) = (Samples + 1, Spent + Stopwatch.GetElapsedTime(began));
        }
    }
}
