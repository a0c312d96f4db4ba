using System.Text.Json.Serialization;
using ControlMesh.Field;
using ControlMesh.Gateway.Alarms;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.Gateway.Api.Loops;

/// <summary>How much a loop needs an operator. From <see cref="Low"/> up, it is an alarm's priority.</summary>
internal enum Severity
{
    Normal,
    Notice,
    Low,
    Medium,
    High,
    Critical,
}

/// <summary>What the overview and a loop's own page both show.</summary>
internal record LoopStatus
{
    [JsonPropertyOrder(-1)]
    public string Name { get; init; } = "";

    public string Node { get; init; } = "";

    public Mode Mode { get; init; }

    public Mode TargetMode { get; init; }

    public string Controller { get; init; } = "";

    public string? Pinned { get; init; }

    public Severity Severity { get; init; }

    public string? Why { get; init; }

    public int Unacknowledged { get; init; }

    public bool Stale { get; init; }

    public double PeriodMs { get; init; }

    public double? SlackMs { get; init; }
}

internal sealed record LoopRow : LoopStatus
{
    public LoopRow()
    {
    }

    public LoopRow(LoopStatus status)
        : base(status)
    {
    }

    [JsonPropertyOrder(1)]
    public RowOutput[] Outputs { get; init; } = [];
}

internal sealed record RowOutput(
    string Name, string Unit, double Scale, double? Value, double? Setpoint, float?[]? Spark = null);

internal sealed record LoopDetail : LoopStatus
{
    public LoopDetail()
    {
    }

    public LoopDetail(LoopStatus status)
        : base(status)
    {
    }

    public DateTimeOffset? Date { get; init; }

    public long? Sample { get; init; }

    public double DeadlineMs { get; init; }

    public double? LatencyMs { get; init; }

    public bool ObserveOnly { get; init; }

    public string? Trip { get; init; }

    public ResetPreview? Reset { get; init; }

    public Dictionary<string, double> Setpoints { get; init; } = [];

    public OutputView[] Outputs { get; init; } = [];

    public InputView[] Inputs { get; init; } = [];

    public DisturbanceView[] Disturbances { get; init; } = [];

    public RungView[] Ladder { get; init; } = [];

    public Prediction? Prediction { get; init; }

    public LinkView? Link { get; init; }

    public Alarm[] Alarms { get; init; } = [];
}

internal sealed record OutputView(
    string Name, string Unit, double Scale, double?[] Range, double?[]? Limits, double?[]? Trip,
    double? Value, Quality? Quality, double? Estimate, double? Setpoint, double?[]? SetpointLimits, bool Relaxed);

internal sealed record InputView(
    string Name, string Unit, double Scale, double?[] Limits, double? MaxMove, double? Safe, double? Value, double? Manual,
    bool InManual);

internal sealed record DisturbanceView(
    string Name, string Unit, double Scale, double? Value, Quality? Quality, double? Estimate);

internal sealed record RungView(
    string Name, string Type, RungState State, bool Serving, Outcome Outcome, double? SolveMs, int Iterations,
    ApiViews.Reason? Reason, int SamplesToPromotion, string? Node, string? Standby);

internal sealed record Prediction(
    string Controller, DateTimeOffset From, double StepMs, Dictionary<string, double?[]> Outputs);

internal sealed record LinkView(string Type, string Description, string? Problem, bool? Permit, bool AllowsFaults);

internal sealed record LoopPlacement(string Loop, string Node, LinkView Link, RungPlacement[] Rungs);

internal sealed record RungPlacement(string Name, string Type, string? Node, string? Standby, bool Serving);
