using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.MeshFile;

/// <summary>
/// Reads the deadline and the counts of a loop's 'supervisor'. <see cref="Screening"/> reads its other keys.
/// </summary>
internal static class SupervisorReader
{
    /// <summary>
    /// The share of the period that the deadline is by default, and at most: the write needs the rest.
    /// </summary>
    private const double DefaultDeadline = 0.6, LatestDeadline = 0.95;

    private const int MaxSamples = 1_000_000;

    public static readonly KeyBlock Keys = new();
    private static readonly Key DeadlineKey = Keys.Add("deadline", "By default, 60 % of the period.", Shape.Duration);

    private static readonly Key<int> DemoteAfterKey =
        Keys.Count("demote-after", "Failures among ten samples that demote a rung.", 1, DemotionTracker.Window);

    private static readonly Key<int> PromoteAfterKey =
        Keys.Count("promote-after", "Good samples in a row that promote it.", 1, MaxSamples);

    private static readonly Key<int> MaxBlindKey =
        Keys.Count("max-blind", "Samples with a bad reading or no answer before safe mode.", 1, MaxSamples);

    private static readonly Key<TimeSpan> RecoverWithinKey =
        Keys.PositiveDuration("recover-within", "How long a recovery may bypass a trip.");

    private static readonly Key<RunawayAction> RunawayKey = Keys.Choice(
        "runaway",
        "What to do when a sensor may have left the process. By default, trip where that is safe.",
        ("trip", RunawayAction.Trip),
        ("alarm", RunawayAction.Alarm),
        ("off", RunawayAction.Off),
        ("false", RunawayAction.Off));

    public static SupervisorSettings Read(Setting? supervisor, TimeSpan period)
    {
        var defaults = new SupervisorSettings(period * DefaultDeadline);
        var deadline = supervisor?[DeadlineKey];
        if (deadline?.PositiveDuration() > period * LatestDeadline)
        {
            throw deadline!.Error(
                $"The deadline leaves no time to write within the period of {Durations.Format(period)}.",
                $"Give at most {Durations.Format(period * LatestDeadline)}, "
                    + $"or leave it out for {Durations.Format(defaults.Deadline)}.");
        }

        return new SupervisorSettings(
            deadline?.Duration() ?? defaults.Deadline,
            supervisor.Get(DemoteAfterKey) ?? defaults.DemoteAfter,
            supervisor.Get(PromoteAfterKey) ?? defaults.PromoteAfter,
            supervisor.Get(MaxBlindKey) ?? defaults.MaxBlind)
        {
            RecoverWithin = supervisor.Get(RecoverWithinKey),
            Runaway = supervisor.Get(RunawayKey),
        };
    }
}
