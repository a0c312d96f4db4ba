using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Recording;
using ControlMesh.Gateway.Hosting;
using ControlMesh.MeshFile;
using Microsoft.Extensions.DependencyInjection;

namespace ControlMesh.Mesh.Tests.Actors.Faults;

public class LiveFaultTests
{
    [Fact]
    public async Task No_fault_keeps_the_safe_values_from_a_loop_that_stops()
    {
        var mesh = MeshReader.Parse("""
            version: 1
            loops: [{name: heater, period: 200ms, model: air-heater, signals: {heater: {safe: 0}}, controllers: [{type: pid}]}]
            faults: [{at: 0s, type: actuator-failed-write}]
            """);
        var records = new RecordList();
        await using (var node = await EdgeNode.StartAsync(EdgeNode.ServicesFor(mesh, new EdgeOptions()).AddSingleton<ISampleSink>(records)))
        {
            using var timeout = new CancellationTokenSource(TimeSpan.FromMinutes(1));
            while (node.Mesh.Loops[0].Latest is null)
            {
                await Task.Delay(20, timeout.Token);
            }
        }

        Assert.False(records[0].Outcome!.Value.Succeeded);
        Assert.Equal((true, true, 0), (records[^1].Window.IsShutdown, records[^1].Outcome!.Value.Succeeded, records[^1].Input(0)));
    }
}
