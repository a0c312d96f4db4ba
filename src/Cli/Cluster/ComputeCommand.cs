using System.CommandLine;
using System.Threading.Channels;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Simulation;
using ControlMesh.Gateway.Hosting;
using ControlMesh.Plants;

namespace ControlMesh.Cli.Cluster;

internal sealed class ComputeCommand : ICliCommand
{
    private const int MaxLinesWaiting = 1000;

    private readonly ClusterFlags _flags = new();
    private readonly IComputeFeature[] _features = [new Http.HttpFeature(), new Telemetry.TelemetryFeature()];

    public Command Define()
    {
        var command = new Command(
            "compute", "Solve for the edge nodes of a cluster, until Ctrl-C. It needs no mesh file.");
        foreach (var option in _flags.Options.Concat(_features.SelectMany(feature => feature.Options)))
        {
            command.Add(option);
        }

        return command;
    }

    public async Task<int> RunAsync(Invocation call)
    {
        if (_flags.Read(call) is not { Seeds.Count: > 0 } options)
        {
            throw new SetupException(
                "A compute node needs an address of its own, and that of a node to join.",
                "Give both, as in --cluster 127.0.0.1:4054 --join 127.0.0.1:4053.");
        }

        Simulator.Prepare();
        var events = new EventBus();
        var lines = Channel.CreateBounded<string>(
            new BoundedChannelOptions(MaxLinesWaiting) { FullMode = BoundedChannelFullMode.DropOldest });
        void Say(string text) =>
            lines.Writer.TryWrite(
                $"{DateTime.Now:HH:mm:ss}  {string.Concat(text.Select(c => char.IsControl(c) ? ' ' : c))}");
        events.Published += happened => Say(happened.Text);
        var services = ComputeNode.ServicesFor(events);
        Array.ForEach(_features, feature => feature.Configure(call, services));

        // On a thread of its own, because a pipe that nobody reads blocks whoever writes to it.
        var printing = Task.Factory.StartNew(
            () => Print(lines, call), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        try
        {
            var node = await ComputeNode.StartAsync(services.AddClusterCompute(options)).ConfigureAwait(false);
            await using (node.ConfigureAwait(false))
            {
                Say($"Listening on {options.Address}, and looking for {string.Join(" or ", options.Seeds)}.");
                await Task.Delay(Timeout.Infinite, call.Stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                Say("Handing over, and leaving the cluster.");
            }
        }
        finally
        {
            lines.Writer.Complete();
            await Task.WhenAny(printing, Task.Delay(TimeSpan.FromSeconds(1))).ConfigureAwait(false);
        }

        return ExitCode.Done;
    }

    private static void Print(ChannelReader<string> lines, Invocation call)
    {
        foreach (var line in lines.ReadAllAsync().ToBlockingEnumerable())
        {
            call.Output.WriteLine(line);
        }
    }
}
