using System.Text.Json.Nodes;
using ControlMesh.Actors.Expectations;
using ControlMesh.Actors.Loops;

namespace ControlMesh.MeshFile;

/// <summary>A mesh file, read and checked, with every controller designed.</summary>
internal sealed record MeshDocument
{
    /// <summary>Where it was read from, or null when it came from no file.</summary>
    public string? Path { get; init; }

    /// <summary>The loops, with each copy on its own.</summary>
    public required IReadOnlyList<LoopDefinition> Loops { get; init; }

    /// <summary>How long a simulation runs, if the file says.</summary>
    public TimeSpan? Duration { get; init; }

    public int Seed { get; init; }

    public IReadOnlyList<Expectation> Expectations { get; init; } = [];

    public ChaosSettings Chaos { get; init; } = new();

    /// <summary>What the user should know, each with its place.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>The whole file as JSON, with model files written out.</summary>
    public required string Source { get; init; }

    /// <summary>
    /// How long a simulation runs. Without a duration in the file, that is half as long again as its last event, at
    /// least 600 samples of its slowest loop, and long enough for its expectations.
    /// </summary>
    public TimeSpan SimulatedDuration => Duration ?? Loops
        .GroupJoin(Expectations, loop => loop.Name, expected => expected.Loop, (loop, expectations) => loop.Design.Schedule
            .Select(entry => entry.At)
            .Concat(loop.Faults.Select(fault => fault.At + fault.For.GetValueOrDefault()))
            .Select(time => time * 1.5)
            .Concat(expectations.Select(expected => loop.Design.TimeOf(expected.Span.Needed)))
            .Append(600 * loop.Design.Period)
            .Max())
        .Max();

    /// <summary>The loops for virtual time. A real rig cannot run there, so its model stands in for it.</summary>
    public IReadOnlyList<LoopDefinition> SimulatedLoops() =>
        [.. Loops.Select(loop => loop with { Design = loop.Design.WithSimulatedPlant() })];

    /// <summary>A copy of <see cref="Source"/> to edit.</summary>
    public JsonObject EditSource() => JsonNode.Parse(Source)!.AsObject();
}
