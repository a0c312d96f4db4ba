using ControlMesh.Plants;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Controllers.Lq;

/// <summary>Reads the rungs of the linear-quadratic family.</summary>
internal static class LqReader
{
    public static readonly KeyBlock Keys = new();
    private static readonly PerSignalKey TrackKey = Keys.PerSignal("track", "The weight on errors.", least: 0);
    private static readonly PerSignalKey MoveKey = Keys.PerSignal("move", "The weight on moves.", least: 0);
    private static readonly PerSignalKey EffortKey = Keys.PerSignal("effort", "The weight on inputs.", least: 0);

    private static readonly Key<int> PreviewKey =
        Keys.Count("preview", "How many samples ahead it sees set points.", 0, LqWeights.LongestPreview);

    private static readonly Key<int> HorizonKey =
        Keys.Count("horizon", "scpc and lqcpc: samples predicted.", 1, 100_000);

    private static readonly Key<bool> FeedforwardKey =
        Keys.Flag("feedforward", "lqr: whether it aims at the set points' steady state.");

    private static readonly Key<bool> FeedbackLinearisationKey =
        Keys.Flag("feedback-linearisation", "scpc and lqcpc on coupled-tanks.");

    private static readonly Key<TimeSpan> LawPeriodKey =
        Keys.PositiveDuration("law-period", "scpc and lqcpc: the period of the LQ law.");

    public static ControllerDesign ReadLqr(Setting rung, ProcessSetup process) =>
        new LqrDesign(process, Shared(rung, process, new LqrOptions
        {
            Effort = rung.Get(EffortKey, process.Inputs),
            Feedforward = rung.Get(FeedforwardKey) ?? true,
        }));

    public static ControllerDesign ReadIntegral(Setting rung, ProcessSetup process) =>
        new LqIntegralDesign(
            process, Shared(rung, process, new LqIntegralOptions { Move = rung.Get(MoveKey, process.Inputs) }));

    public static ControllerDesign ReadScpc(Setting rung, ProcessSetup process) =>
        new ScpcDesign(process, Constrained(rung, process));

    public static ControllerDesign ReadLqcpc(Setting rung, ProcessSetup process) =>
        new LqcpcDesign(process, Constrained(rung, process));

    private static ConstrainedLqOptions Constrained(Setting rung, ProcessSetup process) =>
        Shared(rung, process, new ConstrainedLqOptions
        {
            Effort = rung.Get(EffortKey, process.Inputs),
            Horizon = rung.Get(HorizonKey),
            FeedbackLinearisation = rung.Get(FeedbackLinearisationKey),
            LawPeriod = rung.Get(LawPeriodKey),
        });

    private static T Shared<T>(Setting rung, ProcessSetup process, T options)
        where T : LqOptions => (T)(options with
        {
            Track = rung.Get(TrackKey, process.Outputs),
            Preview = rung.Get(PreviewKey) ?? 0,
        });
}
