using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using ControlMesh.Actors.Cluster;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Recording;
using ControlMesh.Gateway.Hosting;
using ControlMesh.MeshFile;
using Microsoft.Extensions.DependencyInjection;

namespace ControlMesh.Loops;

/// <summary>An edge in this process and a real compute process, on loopback.</summary>
internal sealed class RemoteBench(EdgeNode edge, Process compute) : IAsyncDisposable
{
    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(60);

    public EdgeNode Edge => edge;

    public TimeSpan ComputeTime
    {
        get
        {
            compute.Refresh();
            return compute.TotalProcessorTime;
        }
    }

    public static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    /// <summary>Starts one of the programs in this folder, with this process's runtime settings.</summary>
    public static Process Spawn(string assembly, params string[] args)
    {
        var settings = Beside($"{typeof(RemoteBench).Assembly.GetName().Name}.runtimeconfig.json");
        string[] words = ["exec", "--runtimeconfig", settings, Beside(assembly), .. args];
        return Process.Start(new ProcessStartInfo("dotnet", words) { RedirectStandardInput = true, RedirectStandardOutput = true })!;
    }

    public static async Task<RemoteBench> StartAsync(string mesh, ISampleSink sink)
    {
        var address = new NodeAddress("127.0.0.1", FreePort());
        var services = EdgeNode.ServicesFor(MeshReader.Parse(mesh), new EdgeOptions()).AddSingleton(sink)
            .AddClusterEdge(new ClusterOptions(address, []));
        var compute = Spawn("controlmesh.dll", "compute", "--cluster", $"127.0.0.1:{FreePort()}", "--join", $"{address}");
        try
        {
            return new RemoteBench(await EdgeNode.StartAsync(services), compute);
        }
        catch
        {
            compute.Kill();
            throw;
        }
    }

    /// <summary>Waits until the compute node answers for every loop whose name starts with "remote".</summary>
    public async Task<bool> SettleAsync()
    {
        var loops = edge.Mesh.Loops.Where(loop => loop.Name.StartsWith("remote", StringComparison.Ordinal)).ToList();
        for (var waited = Stopwatch.StartNew(); waited.Elapsed < Timeout; await Task.Delay(100))
        {
            if (loops.TrueForAll(loop => loop.Latest?.ServingAnswer?.Node is not null))
            {
                return true;
            }
        }

        return false;
    }

    public async ValueTask DisposeAsync()
    {
        await edge.DisposeAsync();
        compute.Kill();
        compute.Dispose();
    }

    private static string Beside(string file) => Path.Combine(AppContext.BaseDirectory, file);
}
