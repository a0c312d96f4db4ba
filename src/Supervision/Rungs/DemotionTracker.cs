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

    private const uint WindowMask = (1u << Window) - 1;

    private Standing _standing = standing;

    public Standing Standing => _standing;

    /// <summary>Why the rung runs in shadow, or null when it may be in charge.</summary>
    public Reason? Demotion => _standing.Demotion;

    /// <summary>How many more good samples in a row it needs.</summary>
    public int SamplesToPromotion => Demotion is null ? 0 : Math.Max(1, Wait - _standing.GoodRun);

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

        _standing.GoodRun = isGood ? _standing.GoodRun + 1 : 0;
        if (_standing.GoodRun >= Wait)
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

    /// <summary>The standing of a rung that is new on a running loop's ladder.</summary>
    public static Standing Unproven(string rung) => new()
    {
        Demotion = new Reason(ReasonCode.Retuned, $"{rung} is new or retuned, and proves itself in shadow first."),
    };
}
