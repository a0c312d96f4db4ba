using System.Text.Json.Nodes;
using ControlMesh.Actors.Expectations;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using ControlMesh.MeshFile;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Design;

namespace ControlMesh.History.Results;

/// <summary>Checks a mesh's expectations as its samples go by. Read the verdicts once the loops have stopped.</summary>
internal sealed class ExpectationSink : ISampleSink
{
    private readonly List<(Expectation Expectation, Check Check, Watched Loop)> _all = [];
    private readonly Dictionary<string, Watched> _loops = [];

    public ExpectationSink(MeshDocument mesh)
    {
        var designs = mesh.Loops.ToDictionary(loop => loop.Name, loop => loop.Design);
        foreach (var expectation in mesh.Expectations.Where(expectation => designs.ContainsKey(expectation.Loop)))
        {
            var loop = _loops[expectation.Loop] = _loops.GetValueOrDefault(expectation.Loop) ?? new Watched(designs[expectation.Loop]);
            loop.Checks.Add(expectation.Create());
            _all.Add((expectation, loop.Checks[^1], loop));
        }
    }

    /// <summary>A loop with whatever its checks need at its seams.</summary>
    public LoopDefinition Instrument(LoopDefinition loop) =>
        _loops.GetValueOrDefault(loop.Name)?.Checks.Aggregate(loop, (instrumented, check) => check.Instrument(instrumented)) ?? loop;

    public void OnSample(SampleRecord record)
    {
        if (record.Window.IsShutdown || !_loops.TryGetValue(record.Loop.Name, out var loop))
        {
            return;
        }

        // A loop that is replaced by one with other signals is no longer the loop that the file spoke of.
        loop.IsReplaced |= record.Start is not null && loop.Samples > 0 && !loop.Design.CanHandOverTo(record.Loop.Design);
        if (!loop.IsReplaced)
        {
            loop.Samples = record.Sample + 1;
            foreach (var check in loop.Checks)
            {
                check.Add(record);
            }
        }
    }

    /// <param name="simulated">The duration of a simulation that ran to its end. There, what could not be checked has failed.</param>
    public List<Verdict> Verdicts(TimeSpan? simulated) => [.. _all.Select(entry => Judge(entry.Expectation, entry.Check, entry.Loop, simulated))];

    private static Verdict Judge(Expectation expectation, Check check, Watched loop, TimeSpan? simulated)
    {
        var samples = simulated is { } duration ? loop.Design.SampleAt(duration) : loop.Samples;
        var (end, isCovered) = (loop.Design.TimeOf(samples), expectation.Span.Needed <= samples);
        if (isCovered && (simulated is not null || expectation.Span.End is not null))
        {
            check.End(loop.Design.TimeOf((expectation.Span.End ?? samples) - 1));
        }

        var why = !isCovered ? $"The run ended at {Durations.Format(end)}, too early to check all of it."
            : check.HasEvidence ? null
            : simulated is null ? "Nothing in this run could decide it."
            : "No sample showed what it is about.";
        return check.Failure is { } failure ? new(expectation, VerdictStatus.Failed, failure.Message, failure.Time)
            : why is null ? new(expectation, VerdictStatus.Passed)
            : simulated is not null ? new(expectation, VerdictStatus.Failed, why)
            : new(expectation, check.HasEvidence ? VerdictStatus.Passed : VerdictStatus.Skipped, why);
    }

    private sealed record Watched(LoopDesign Design)
    {
        public List<Check> Checks { get; } = [];

        public long Samples { get; set; }

        public bool IsReplaced { get; set; }
    }
}

internal enum VerdictStatus
{
    Passed,
    Failed,

    /// <summary>A run in real time, or one that was stopped, did not get to it.</summary>
    Skipped,
}

/// <summary>What became of an expectation.</summary>
/// <param name="Expectation">The expectation.</param>
/// <param name="Status">Whether it held.</param>
/// <param name="Message">What was found, or what could not be checked.</param>
/// <param name="Time">When it failed.</param>
internal sealed record Verdict(Expectation Expectation, VerdictStatus Status, string? Message = null, TimeSpan? Time = null)
{
    /// <summary>The time and the message.</summary>
    public string Finding => Time is { } time ? $"At {Durations.Format(time)}: {Message}" : Message ?? "";

    public JsonObject ToJson() => new()
    {
        ["loop"] = Expectation.Loop,
        ["name"] = Expectation.Name,
        ["status"] = Status.ToString().ToLowerInvariant(),
        ["time"] = Time?.TotalSeconds,
        ["message"] = Message,
    };
}
