using System.Text.Json.Nodes;
using ControlMesh.Actors.Faults;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Workbench.Chaos;

/// <summary>What is kept of each campaign. The campaign itself can be drawn again from its number.</summary>
internal sealed record CampaignResult(int Number, Subject Subject, string Kind, CampaignOutcome Outcome);

/// <summary>A failure, shrunk.</summary>
/// <param name="FileName">What its mesh file is called.</param>
/// <param name="Campaign">The smallest campaign found that still fails.</param>
/// <param name="Breach">How that one fails.</param>
/// <param name="Count">How many campaigns broke the same promise or bound on the same loop.</param>
internal sealed record Finding(string FileName, Campaign Campaign, Breach Breach, int Count);

/// <summary>The worst of the campaigns of one kind.</summary>
/// <param name="Kind">As <see cref="ChaosResults.KindOf"/> gives it.</param>
/// <param name="Campaigns">Those campaigns.</param>
internal sealed record KindTotals(string Kind, IReadOnlyList<CampaignResult> Campaigns)
{
    public CampaignResult Worst { get; } = Campaigns.MaxBy(campaign => campaign.Outcome.Excursion)!;

    public string WorstSignal =>
        $"{Worst.Subject.Loop.Name}.{Worst.Subject.Design.Process.Outputs[Worst.Outcome.Output].Name}";

    /// <summary>A trip's time in safe mode is left out, since it lasts until a person comes.</summary>
    public TimeSpan? LongestFallback =>
        Campaigns.Max(campaign => campaign.Outcome.Tripped ? (TimeSpan?)null : campaign.Outcome.OnFallback);

    public TimeSpan? LongestRecovery => Campaigns.Max(campaign => campaign.Outcome.Recovery);

    public int Trips => Campaigns.Count(campaign => campaign.Outcome.Tripped);

    /// <summary>
    /// Campaigns that ended below the usual rung with no trip, as when a fault has left the plant outside a rung's
    /// ranges.
    /// </summary>
    public int Unrecovered => Campaigns.Count(campaign => campaign.Outcome is { Recovery: null, Tripped: false });

    public int Failures => Campaigns.Count(campaign => campaign.Outcome.Breach is not null);
}

/// <summary>What came of all campaigns.</summary>
internal sealed record ChaosResults(
    int Seed, IReadOnlyList<Subject> Subjects, IReadOnlyList<CampaignResult> Campaigns, IReadOnlyList<Finding> Findings)
{
    public const int Version = 1;
    public const string Several = "several at once";
    public const string ChangedRig = "on a changed rig";

    public long Samples => Campaigns.Sum(campaign => campaign.Outcome.Samples);

    public int BrokenPromises => Campaigns.Count(campaign => campaign.Outcome.Breach is { Bound: null });

    public int BrokenBounds => Campaigns.Count(campaign => campaign.Outcome.Breach is { Bound: not null });

    /// <summary>In the catalog's order.</summary>
    public IReadOnlyList<KindTotals> Kinds { get; } = [.. FaultCatalog.Types.Keys.Append(Several).Append(ChangedRig).Join(
        Campaigns.GroupBy(campaign => campaign.Kind),
        kind => kind,
        group => group.Key,
        (kind, group) => new KindTotals(kind, [.. group]))];

    /// <summary>One sentence.</summary>
    public string Verdict =>
        $"{Campaigns.Count} campaigns, {Samples} samples, seed {Seed}: " + (BrokenPromises, BrokenBounds) switch
        {
            (0, 0) => Subjects.Any(subject => subject.Bounds.Count > 0)
                ? "no promise or signal bound was broken."
                : "no promise was broken.",
            (0, var bounds) => $"no promise was broken, but {bounds} broke a signal bound.",
            (var promises, 0) => $"{promises} broke a promise.",
            var (promises, bounds) => $"{promises} broke a promise, and {bounds} more a signal bound.",
        };

    /// <summary>A campaign's row in the report.</summary>
    public static string KindOf(Campaign campaign) => campaign switch
    {
        { Changes.Count: > 0 } => ChangedRig,
        { Faults: [var only] } => only.Type,
        _ => Several,
    };

    public JsonObject ToJson() => new()
    {
        ["version"] = Version,
        ["runs"] = Campaigns.Count,
        ["seed"] = Seed,
        ["samples"] = Samples,
        ["broken_promises"] = BrokenPromises,
        ["broken_bounds"] = BrokenBounds,
        ["failures"] = new JsonArray([.. Findings.Select(finding => new JsonObject
        {
            ["loop"] = finding.Campaign.Subject.Loop.Name,
            [finding.Breach.Bound is null ? "promise" : "bound"] = finding.Breach.Name,
            ["campaigns"] = finding.Count,
            ["time"] = finding.Breach.Failure.Time.TotalSeconds,
            ["message"] = finding.Breach.Failure.Message,
            ["faults"] = new JsonArray(
                [.. finding.Campaign.Faults.Select(fault => fault.ToEntry(finding.Campaign.Subject.Design))]),
            ["changes"] = new JsonObject(
                finding.Campaign.Changes.Select(change => KeyValuePair.Create(change.Key, (JsonNode?)change.Value))),
            ["file"] = finding.FileName,
        })]),
        ["kinds"] = new JsonArray([.. Kinds.Select(kind => new JsonObject
        {
            ["kind"] = kind.Kind,
            ["campaigns"] = kind.Campaigns.Count,
            ["failures"] = kind.Failures,
            ["worst_excursion"] = double.IsFinite(kind.Worst.Outcome.Excursion) ? kind.Worst.Outcome.Excursion : null,
            ["worst_signal"] = kind.WorstSignal,
            ["longest_fallback"] = kind.LongestFallback?.TotalSeconds,
            ["longest_recovery"] = kind.LongestRecovery?.TotalSeconds,
            ["trips"] = kind.Trips,
            ["unrecovered"] = kind.Unrecovered,
        })]),
    };
}
