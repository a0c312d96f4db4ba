using System.Globalization;
using System.Net;
using ControlMesh.Actors.Hosting;
using ControlMesh.Gateway.Api.Hosting;
using ControlMesh.Gateway.Api.Loops;
using ControlMesh.Gateway.Hosting;
using ControlMesh.History;
using ControlMesh.MeshFile;
using Microsoft.Extensions.DependencyInjection;

namespace ControlMesh.Loops;

/// <summary>retunes [COUNT]: the live heap of an edge whose loop is retuned again and again, with history and without.</summary>
internal sealed class Retunes : IBenchmark
{
    private const int Readings = 5;

    public string Name => "retunes";

    public async Task RunAsync(string[] args)
    {
        var count = args is [var given, ..] ? int.Parse(given, CultureInfo.InvariantCulture) : 1000;
        var folder = Directory.CreateTempSubdirectory("controlmesh-");
        await MeasureAsync(count, folder.FullName);
        await MeasureAsync(count, dataFolder: null);
        folder.Delete(recursive: true);
    }

    private static string Loop(int retune) =>
        $"{{name: heater, period: 50ms, model: air-heater, controllers: [{{type: linear-mpc, horizon: {60 + (retune % 2)}}}]}}";

    private static async Task MeasureAsync(int count, string? dataFolder)
    {
        var mesh = MeshReader.Parse($"version: 1\nloops: [{Loop(0)}]");
        var services = EdgeNode.ServicesFor(mesh, new EdgeOptions(DataFolder: dataFolder))
            .AddEdgeApi(new HttpOptions(new IPEndPoint(IPAddress.Loopback, 0)));
        await using var node = await EdgeNode.StartAsync(
            dataFolder is null ? services : services.AddHistory(new HistoryOptions(dataFolder)));
        var editor = node.Services.GetRequiredService<LoopEditor>();
        var megabytes = new List<string>();
        for (var retune = 1; retune <= count; retune++)
        {
            await editor.PutAsync("heater", Loop(retune));

            // Each incarnation runs a sample, so that the sinks see it.
            await Task.Delay(55);
            if (retune % (count / Readings) == 0)
            {
                megabytes.Add($"{GC.GetTotalMemory(forceFullCollection: true) / 1e6:F1}");
            }
        }

        var kind = dataFolder is null ? "Without history" : "With history";
        Console.WriteLine($"{kind}, live MB after each {count / Readings} retunes: {string.Join(' ', megabytes)}");
    }
}
