using System.Text.Json.Nodes;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Recording;
using ControlMesh.Gateway.Hosting;
using ControlMesh.Gateway.MeshFile;
using ControlMesh.History.Results;
using ControlMesh.MeshFile;
using Microsoft.Extensions.DependencyInjection;

namespace ControlMesh.Gateway;

/// <summary>Runs a mesh file from your own program, which can add models, controllers, estimators and rigs.</summary>
public sealed class MeshRunner
{
    private readonly MeshDocument _mesh;

    /// <summary>Reads and checks a mesh file, and designs its controllers.</summary>
    /// <exception cref="Plants.SetupException">The file is wrong.</exception>
    public MeshRunner(string path, MeshOptions? options = null) => _mesh = MeshReader.Load(path, options);

    /// <summary>What the user should know, each with its place in the file.</summary>
    public IReadOnlyList<string> Warnings => _mesh.Warnings;

    /// <summary>Does what <c>controlmesh simulate</c> does, and returns the summary.</summary>
    /// <param name="outputFolder">Where the result files go, if anywhere.</param>
    /// <param name="stop">Ends the simulation early.</param>
    public JsonObject Simulate(string? outputFolder = null, CancellationToken stop = default) =>
        SummaryOf(RunResults.Simulate(_mesh, outputFolder, cancellation: stop));

    /// <summary>
    /// Controls the loops in real time, writes their safe values at the end, and returns the summary.
    /// </summary>
    /// <param name="duration">How long, or null until it is stopped.</param>
    /// <param name="outputFolder">Where the result files go, if anywhere.</param>
    /// <param name="stop">Stops the loops cleanly.</param>
    public async Task<JsonObject> RunAsync(
        TimeSpan? duration = null, string? outputFolder = null, CancellationToken stop = default)
    {
        RunResults results;
        using (results = new RunResults(_mesh, duration, outputFolder, realTime: true))
        {
            var services = EdgeNode.ServicesFor(_mesh, new EdgeOptions(duration)).AddSingleton<ISampleSink>(results);
            var node = await EdgeNode.StartAsync(services).ConfigureAwait(false);
            await using (node.ConfigureAwait(false))
            {
                await node.Mesh.WaitForEndAsync(stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }

        return SummaryOf(results);
    }

    private static JsonObject SummaryOf(RunResults results) =>
        results.Problem is { } problem ? throw new InvalidOperationException(problem) : results.ToJson();
}
