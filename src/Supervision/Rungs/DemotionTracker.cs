using System.Numerics;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Supervision.Rungs;

/// <summary>Whether one rung may be in charge: its demotion, and the way back.</summary>
internal sealed class DemotionTracker(SupervisorSettings settings, Standing standing)
{
    /// <summary>Failures are counted among this many samples.</summary>
    public const int Window = 10;

    /// <summary>The wait for promotion doubles on each quick relapse, up to this multiple of promote-after.</summary>
    public const int LongestWait = 16;

    /// <summary>A relapse is quick when it comes within this multiple of the wait that was just served.</summary>
    private const int QuickRelapse = 3;

    /// <summary>A rung that upset the process waits for at least this multiple of promote-after.</summary>
    private const int ShortestRetry = 10;

    private const uint WindowMask = (1u << Window) - 1;

    private Standing _standing = standing;

    public Standing Standing => _standing;

    /// <summary>Why the rung runs in shadow, or null when it may be in charge.</summary>
    public Reason? Demotion => _standing.Demotion;

    /// <summary>Its record of oscillating or diverging, or null when that is clean.</summary>
    public Retry? Retry => _standing.Retry;

    public bool IsWaitingForRetry => Retry is { Left: > 0 };

    /// <summary>How many more samples it needs, if all are good.</summary>
    public int SamplesToPromotion =>
        Demotion is null ? 0 : Math.Max(Math.Max(1, Retry?.Left ?? 0), Wait - _standing.GoodRun);

    /// <summary>Whether it has failed often enough to lose charge.</summary>
    public bool HasFailedTooOften => BitOperations.PopCount(_standing.RecentFailures) >= settings.DemoteAfter;

    private int Wait => _standing.WaitFactor * settings.PromoteAfter;

    public void Demote(Reason reason)
    {
        if (Demotion is null)
        {
            var isRelapse = _standing.SincePromotion <= (long)QuickRelapse * Wait;
            _standing.WaitFactor = isRelapse ? Math.Min(2 * _standing.WaitFactor, LongestWait) : 1;
        }

        _standing.Demotion = reason;
        _standing.GoodRun = 0;
        _standing.RecentFailures = 0;
    }

    /// <summary>Demotes it for what it did to the process. Shadow samples cannot show that mended, so it waits.</summary>
    /// <param name="reason">What it did.</param>
    /// <param name="error">The loop's error under it.</param>
    /// <param name="leastWait">The samples that the next rung needs to show what it can do.</param>
    public void DemoteUntilRetry(Reason reason, double error, long leastWait)
    {
        var first = Math.Max(leastWait, (long)ShortestRetry * settings.PromoteAfter);
        var doubled = Math.Clamp(2L * (Retry?.Wait ?? 0), first, LongestWait * first);
        var wait = (int)Math.Min(doubled, int.MaxValue);
        Demote(reason);
        _standing.Retry = new Retry(reason.Code, error, wait) { Left = wait };
    }

    /// <summary>
    /// Ends its wait, because the cause lies elsewhere. It keeps charge while the error stays below a size.
    /// </summary>
    public void Excuse(double error) => _standing.Retry = Retry!.Value with { Left = 0, Excused = error };

    public bool IsExcused(ReasonCode cause, double error) =>
        Retry is { } retry && retry.Cause == cause && error <= retry.Excused;

    /// <summary>The cause for which it was excused is still there.</summary>
    public void RenewExcuse() => _standing.Retry = Retry!.Value with { CalmRun = 0 };

    /// <summary>Counts a sample in charge. Enough of them without trouble clear its record.</summary>
    public void CountInCharge()
    {
        if (Retry is { } retry)
        {
            var isCleared = retry.CalmRun >= (long)QuickRelapse * retry.Wait;
            _standing.Retry = isCleared ? null : retry with { CalmRun = retry.CalmRun + 1 };
        }
    }

    /// <summary>Counts one sample.</summary>
    /// <param name="isGood">Whether the rung gave a valid answer in time, with a model that fits.</param>
    /// <param name="wasNeeded">Whether it would have served with one.</param>
    public void Count(bool isGood, bool wasNeeded)
    {
        if (Demotion is not { } demotion)
        {
            var failure = wasNeeded && !isGood ? 1u : 0u;
            _standing.RecentFailures = ((_standing.RecentFailures << 1) | failure) & WindowMask;
            _standing.SincePromotion++;
            return;
        }

        if (Retry is { Left: > 0 } retry)
        {
            _standing.Retry = retry with { Left = retry.Left - 1 };
        }

        _standing.GoodRun = isGood ? _standing.GoodRun + 1 : 0;
        if (_standing.GoodRun >= Wait && !IsWaitingForRetry)
        {
            // Waiting for a compute node or proving a new tuning was no failure, so a failure after it is no relapse.
            var wasAtFault = demotion.Code is not (ReasonCode.Unavailable or ReasonCode.Retuned);
            _standing.SincePromotion = wasAtFault ? 0 : null;
            _standing.Demotion = null;
        }
    }
}

/// <summary>A rung's record of failures and good samples.</summary>
internal record struct Standing()
{
    /// <summary>Why it runs in shadow, or null when it may be in charge.</summary>
    public Reason? Demotion { get; set; }

    /// <summary>Bit i is set when it failed i samples ago.</summary>
    public uint RecentFailures { get; set; }

    /// <summary>Good samples in a row since its demotion.</summary>
    public int GoodRun { get; set; }

    /// <summary>Its wait for promotion, as a multiple of promote-after.</summary>
    public int WaitFactor { get; set; } = 1;

    /// <summary>Samples since it came back from a failure, or null when it has had none to come back from.</summary>
    public long? SincePromotion { get; set; }

    /// <summary>Its record of oscillating or diverging, or null when that is clean.</summary>
    public Retry? Retry { get; set; }

    /// <summary>The standing of a rung that is new on a running loop's ladder.</summary>
    public static Standing Unproven(string rung) => new()
    {
        Demotion = new Reason(ReasonCode.Retuned, $"{rung} is new or retuned, and proves itself in shadow first."),
    };
}

/// <summary>What is held against a rung that lost charge for what it did to the process.</summary>
/// <param name="Cause">Oscillation or divergence.</param>
/// <param name="Error">The loop's error under it, as a share of the span.</param>
/// <param name="Wait">How many samples it was given to wait.</param>
internal readonly record struct Retry(ReasonCode Cause, double Error, int Wait)
{
    /// <summary>How many of those are left.</summary>
    public int Left { get; init; }

    /// <summary>Samples in charge since the trouble last showed.</summary>
    public long CalmRun { get; init; }

    /// <summary>The error that is not held against it, once a lower rung has done no better.</summary>
    public double? Excused { get; init; }
}
