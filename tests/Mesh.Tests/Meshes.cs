using System.Text.Json.Nodes;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Simulation;
using ControlMesh.Cli;
using ControlMesh.Gateway.MeshFile;
using ControlMesh.MeshFile;
using ControlMesh.Supervision;

namespace ControlMesh.Mesh.Tests;

/// <summary>Runs meshes and commands in this process.</summary>
internal static class Meshes
{
    /// <summary>Every sample of a mesh, through the actors in virtual time.</summary>
    public static List<SampleRecord> Simulate(string yaml, MeshOptions? options = null) => Simulate(MeshReader.Parse(yaml, options: options));

    public static List<SampleRecord> Simulate(MeshDocument mesh)
    {
        var records = new RecordList();
        Simulator.Run(mesh.SimulatedLoops(), mesh.SimulatedDuration, records);
        return records;
    }

    /// <summary>Who served, as runs such as "mpc×40 pid×23 mpc×7".</summary>
    public static string ControlSources(this IEnumerable<SampleRecord> records)
    {
        var runs = new List<(string ControlSource, int Count)>();
        foreach (var record in records)
        {
            if (runs.Count > 0 && runs[^1].ControlSource == record.ControlSource)
            {
                runs[^1] = (record.ControlSource, runs[^1].Count + 1);
            }
            else
            {
                runs.Add((record.ControlSource, 1));
            }
        }

        return string.Join(' ', runs.Select(run => $"{run.ControlSource}×{run.Count}"));
    }

    public static string[] Reasons(this IEnumerable<SampleRecord> records) => [.. records.Select(record => record.Switch?.Reason.Code.Word()).OfType<string>()];

    /// <summary>Runs the controlmesh command.</summary>
    public static async Task<CommandOutput> Command(params string[] args)
    {
        using StringWriter output = new(), error = new();
        var status = await CommandLine.RunAsync(args, TextWriter.Synchronized(output), TextWriter.Synchronized(error));

        // Whether a progress bar shows depends on how busy the machine is.
        var messages = error.ToString().Split('\n').Where(line => !line.EndsWith('%') || !line.Contains("] ", StringComparison.Ordinal));
        return new CommandOutput(status, output.ToString(), string.Join('\n', messages));
    }
}

internal sealed record CommandOutput(int Status, string Output, string Error)
{
    public JsonNode Json => JsonNode.Parse(Output)!;
}

internal sealed class RecordList : List<SampleRecord>, ISampleSink
{
    public void OnSample(SampleRecord record)
    {
        lock (this)
        {
            Add(record.Keep());
        }
    }
}
