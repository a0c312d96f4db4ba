using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Simulation;
using ControlMesh.History.Format;
using ControlMesh.MeshFile;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;

namespace ControlMesh.History.Results;

/// <summary>What a run or a simulation leaves behind: its summary and, in a folder, each loop's samples.</summary>
internal sealed class RunResults : ISampleSink, IDisposable
{
    private readonly string? _folder;
    private readonly TimeSpan? _duration;
    private readonly CsvFolder? _csv;
    private readonly ExpectationSink _expectations;
    private bool _wasSimulatedWhole;

    /// <param name="mesh">What runs.</param>
    /// <param name="duration">How long it is meant to run.</param>
    /// <param name="folder">Where files go, if anywhere.</param>
    /// <param name="realTime">Whether it runs in real time.</param>
    /// <param name="observeOnly">Whether it writes nothing to its rigs.</param>
    /// <exception cref="SetupException">The folder cannot be written.</exception>
    public RunResults(MeshDocument mesh, TimeSpan? duration, string? folder, bool realTime, bool observeOnly = false)
    {
        _folder = folder;
        _duration = duration;
        Summary = new MeshSummary(mesh.Loops, realTime);
        _expectations = new ExpectationSink(mesh);
        if (folder is not null)
        {
            OutputFolder.Prepare(folder);
            _csv = new CsvFolder(folder, realTime, observeOnly);
        }
    }

    /// <summary>How every command writes JSON.</summary>
    public static JsonSerializerOptions JsonFormat { get; } = new()
    {
        WriteIndented = true,
        NewLine = "\n",
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public MeshSummary Summary { get; }

    /// <summary>What became of the file's expectations, once the loops have stopped.</summary>
    public IReadOnlyList<Verdict> Verdicts => _expectations.Verdicts(_wasSimulatedWhole ? _duration : null);

    /// <summary>Why the results are not whole, or null when they are.</summary>
    public string? Problem => _csv?.Problem ?? Summary.Loops.Select(PlantFailure).OfType<string>().FirstOrDefault();

    /// <summary>Runs a mesh in virtual time.</summary>
    /// <exception cref="SetupException">The folder cannot be written.</exception>
    public static RunResults Simulate(
        MeshDocument mesh, string? folder = null, ISampleSink? also = null, CancellationToken cancellation = default)
    {
        using var results = new RunResults(mesh, mesh.SimulatedDuration, folder, realTime: false);
        var loops = mesh.SimulatedLoops().Select(results._expectations.Instrument).ToList();
        ISampleSink sink = also is null ? results : new SampleSinks(results, also);
        var skipped = Simulator.Run(loops, mesh.SimulatedDuration, sink, cancellation);
        results._wasSimulatedWhole = !cancellation.IsCancellationRequested;
        foreach (var (loop, count) in loops.Zip(skipped))
        {
            results.Summary.For(loop).Skipped = count;
        }

        return results;
    }

    public void OnSample(SampleRecord record)
    {
        // Results cover the duration that was asked for. Safe values written after it show only as the last inputs.
        if (record.Time >= _duration)
        {
            Summary.For(record.Loop).Last = record;
            Summary.For(record.Loop).Skipped += record.SkippedBefore;
            return;
        }

        Summary.OnSample(record);
        _expectations.OnSample(record);
        _csv?.OnSample(record);
    }

    public void WarmUp(SampleRecord record)
    {
        new MeshSummary([], realTime: true).OnSample(record);
        new CsvColumns(record.Loop.Design, observeOnly: false).WriteRow(record, new CsvWriter());
    }

    public JsonObject ToJson()
    {
        var json = Summary.ToJson();
        json["expectations"] = new JsonArray([.. Verdicts.Select(verdict => verdict.ToJson())]);
        return json;
    }

    /// <summary>Writes what is left, once the loops have stopped.</summary>
    public void Dispose()
    {
        _csv?.Dispose();
        if (_folder is not null)
        {
            File.WriteAllText(Path.Combine(_folder, "summary.json"), ToJson().ToJsonString(JsonFormat) + "\n");
        }
    }

    private static string? PlantFailure(LoopSummary loop) => loop.PlantFailedAt is { } time
        ? $"The simulated plant of {loop.Name} ran away or could not be integrated at {Durations.Format(time)}. "
            + "Check its model for a state that grows without bound or leaves the domain of a function, "
            + "or shorten the period."
        : null;
}
