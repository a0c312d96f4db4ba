using System.Text.Json.Nodes;
using ControlMesh.Actors.Expectations;
using ControlMesh.Plants.Settings;

namespace ControlMesh.History.Results;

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
