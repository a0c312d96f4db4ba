using System.CommandLine;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Simulation;
using ControlMesh.Cli.Simulate;
using ControlMesh.Gateway.Hosting;
using ControlMesh.History.Results;
using ControlMesh.MeshFile;
using Microsoft.Extensions.DependencyInjection;

namespace ControlMesh.Cli.Run;

internal sealed class RunCommand : ICliCommand
{
    private readonly Argument<string?> _mesh = new("MESH")
    {
        Description = "The mesh file. Without one, the demonstration lab.",
        Arity = ArgumentArity.ZeroOrOne,
    };
    private readonly Option<TimeSpan?> _for =
        CommonOptions.Duration("--for", "Stop after this long, such as 30s. Without it, run until Ctrl-C.");
    private readonly Option<string?> _data = new("--data")
    {
        Description = "A folder for the history, and for what must survive a restart.",
        HelpName = "DIR",
    };
    private readonly Option<bool> _observe = new("--observe") { Description = "Compute everything and write nothing." };
    private readonly IRunFeature[] _features =
    [
        new Cluster.ClusterFeature(),
        new Http.ConsoleFeature(),
        new History.HistoryFeature(),
        new Http.HttpFeature(),
        new JUnitFeature(),
        new Telemetry.TelemetryFeature(),
    ];

    public Command Define()
    {
        var command = new Command("run", "Control the loops of a mesh in real time.")
        {
            _mesh,
            _for,
            CommonOptions.Out,
            _data,
            _observe,
            CommonOptions.Json,
        };
        foreach (var option in _features.SelectMany(feature => feature.Options))
        {
            command.Add(option);
        }

        return command;
    }

    public async Task<int> RunAsync(Invocation call)
    {
        Simulator.Prepare();
        var mesh = call.Get(_mesh) is { } path
            ? call.LoadMesh(path)
            : MeshReader.Parse(Examples.Read(Examples.Lab), Examples.Lab);
        var options = new EdgeOptions(call.Get(_for), call.Get(_observe), call.Get(_data));
        var services = EdgeNode.ServicesFor(mesh, options);
        foreach (var feature in _features)
        {
            feature.Configure(call, mesh, options, services);
        }

        if (options.DataFolder is null)
        {
            call.Warn("Without --data there is no history, and no set point, mode or trip will survive a restart.");
        }

        RunResults results;
        using (results = new RunResults(
            mesh, options.Duration, call.Get(CommonOptions.Out), realTime: true, options.ObserveOnly))
        {
            await ControlAsync(call, services.AddSingleton<ISampleSink>(results)).ConfigureAwait(false);
        }

        return ResultPrinter.Print(call, results, showSwitches: false);
    }

    private static async Task ControlAsync(Invocation call, IServiceCollection services)
    {
        var bus = new EventBus();
        var display = new RunDisplay(call, bus);
        var node = await EdgeNode.StartAsync(services.AddSingleton(bus)).ConfigureAwait(false);
        Task showing;
        using var ended = new CancellationTokenSource();
        await using (node.ConfigureAwait(false))
        {
            // On a thread of its own, because a pipe that nobody reads blocks whoever writes to it.
            var mesh = node.Mesh;
            showing = Task.Factory.StartNew(
                () => display.Show(mesh, ended.Token),
                CancellationToken.None,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default);
            await mesh.WaitForEndAsync(call.Stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        await ended.CancelAsync().ConfigureAwait(false);
        await Task.WhenAny(showing, Task.Delay(TimeSpan.FromSeconds(2))).ConfigureAwait(false);
    }
}
