using ControlMesh.Supervision.Rungs;

namespace ControlMesh.Actors.Telemetry;

/// <summary>The words that traces, metrics and logs share.</summary>
internal static class TelemetryNames
{
    public const string Scope = "ControlMesh";
    public const string Loop =
        "loop", Rung = "rung", Node = "node", Sample = "sample", Result = "outcome", Slack = "slack_ms";

    private static readonly string[] Outcomes = [.. Enum.GetNames<Outcome>().Select(name => name.ToLowerInvariant())];

    public static string Word(this Outcome outcome) =>
        (int)outcome < Outcomes.Length ? Outcomes[(int)outcome] : "unknown";
}
