using System.CommandLine;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Simulation;
using ControlMesh.History.Results;

namespace ControlMesh.Cli.Simulate;

internal sealed class SimulateCommand : ICliCommand
{
    public Command Define() => new("simulate", "Run a mesh in virtual time, through the same actors as 'run'.")
    {
        CommonOptions.Mesh, CommonOptions.Out, JUnitFeature.Flag, CommonOptions.Json,
    };

    public Task<int> RunAsync(Invocation call)
    {
        Simulator.Prepare();
        var mesh = call.LoadMesh();
        JUnitFeature.Prepare(call, mesh);
        call.Warn(
            mesh.Loops.Where(loop => loop.Design.Rig is not null).Select(
                loop => $"{loop.Name} has a real rig. Its model is simulated instead, and nothing is connected."));

        RunResults results;
        using (var progress = new ProgressLine(call, "Simulating"))
        {
            results = RunResults.Simulate(
                mesh, call.Get(CommonOptions.Out), new ProgressSink(progress, mesh.SimulatedDuration), call.Stop);
        }

        var status = ResultPrinter.Print(call, results);
        call.Stop.ThrowIfCancellationRequested();
        return Task.FromResult(status);
    }

    private sealed class ProgressSink(ProgressLine progress, TimeSpan duration) : ISampleSink
    {
        private int _samples;

        public void OnSample(SampleRecord record)
        {
            if (++_samples % 1024 == 0)
            {
                progress.Report(record.Time / duration);
            }
        }
    }
}
