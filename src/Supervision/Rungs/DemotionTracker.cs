using System.Numerics;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Supervision.Rungs;

/// <summary>Whether one rung may be in charge: its demotion, and the way back.</summary>
internal sealed class DemotionTracker(SupervisorSettings settings)
{
    /// <summary>Failures are counted among this many samples.</summary>
    public const int Window = 10;

    /// <summary>The wait for promotion doubles on each quick relapse, up to this multiple of promote-after.</summary>
    public const int LongestWait = 16;

    /// <summary>A relapse is quick when it comes within this multiple of the wait that was just served.</summary>
    private const int QuickRelapse = 3;

    private const long LongAgo = long.MaxValue / 2;

    private uint _failures;
    private int _goodRun;
    private int _wait = settings.PromoteAfter;
    private long _sincePromotion = LongAgo;

    /// <summary>Why it runs in shadow, or null when it may be in charge.</summary>
    public Reason? Demotion { get; private set; }

    /// <summary>How many more good samples in a row it needs.</summary>
    public int SamplesToPromotion => Demotion is null ? 0 : _wait - _goodRun;

    public void Demote(Reason reason)
    {
        if (Demotion is null)
        {
            _wait = _sincePromotion <= (long)QuickRelapse * _wait ? Math.Min(2 * _wait, LongestWait * settings.PromoteAfter) : settings.PromoteAfter;
        }

        (Demotion, _goodRun, _failures) = (reason, 0, 0);
    }

    /// <summary>Counts one sample, and says whether it has now failed often enough to be demoted.</summary>
    /// <param name="good">Whether it gave a valid answer in time, with a model that fits.</param>
    /// <param name="wasNeeded">Whether it would have served with one.</param>
    public bool Count(bool good, bool wasNeeded)
    {
        if (Demotion is null)
        {
            _sincePromotion++;
            _failures = ((_failures << 1) | (!good && wasNeeded ? 1u : 0u)) & ((1u << Window) - 1);
            return BitOperations.PopCount(_failures) >= settings.DemoteAfter;
        }

        _goodRun = good ? _goodRun + 1 : 0;
        if (_goodRun >= _wait)
        {
            // Waiting for a compute node or proving a new tuning was no failure, so a failure after it is no relapse.
            _sincePromotion = Demotion.Code is "unavailable" or "retuned" ? LongAgo : 0;
            Demotion = null;
        }

        return false;
    }
}
