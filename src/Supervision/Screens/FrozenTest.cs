using ControlMesh.Plants;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Supervision.Screens;

/// <summary>
/// Finds a sensor that repeats one value. Repeats alone prove nothing: quiet, coarse, saturated and slowly updated
/// sensors repeat too. So either its noise must have vanished, or the model must have moved in a way that no load, no
/// slack in a valve and no error in the dead time accounts for. Near a trip, less of a move is enough.
/// </summary>
/// <param name="signal">What the sensor measures.</param>
/// <param name="span">The size of the changes that matter in that signal.</param>
/// <param name="frozenAfter">How many repeats may show it frozen. Infinity switches the test off.</param>
/// <param name="motion">What the model says of it, or null for a disturbance.</param>
/// <param name="evidence">What the test goes on from.</param>
internal sealed class FrozenTest(Signal signal, double span, double frozenAfter, ExpectedMotion? motion, FrozenEvidence evidence)
{
    /// <summary>As a share of the scale, changes below this are a noise-free signal converging.</summary>
    private const double Converged = 1e-6;

    /// <summary>A reading within this share of the scale from an end of its range is saturated.</summary>
    private const double EndShare = 0.005;

    /// <summary>Whatever a sensor has shown, it is taken to be no coarser than this share of the span.</summary>
    private const double CoarsestCount = 0.05;

    /// <summary>The slightest evidence must also last for this share of the time that the reading has stood still.</summary>
    private const double SlightWaitShare = 0.1;

    private FrozenEvidence _evidence = evidence;
    private SensorHabits _habits = evidence.Habits;

    public FrozenEvidence Evidence => _evidence with { Habits = _habits };

    /// <summary>Switching the test off is how an engineer overrules its verdict.</summary>
    public bool IsFrozen => (_evidence.HasLostNoise && double.IsFinite(frozenAfter)) || IsLeftBehind;

    /// <summary>Whether the process has moved on from the reading. The estimate is then wrong too, and cannot stand in.</summary>
    public bool IsLeftBehind => _evidence.IsLeftBehind && double.IsFinite(frozenAfter);

    /// <summary>The sensor's resolution, or null while nothing has shown it. A register may be finer than its sensor.</summary>
    public double? Count
    {
        get
        {
            var coarsest = CoarsestCount * span;
            if (_habits.HasTurned)
            {
                return Math.Max(signal.Resolution ?? 0, Math.Min(_habits.SmallestChange, coarsest));
            }

            return signal.Resolution ?? (_habits.FewestRepeats is null ? null : Math.Min(_habits.SmallestStep, coarsest));
        }
    }

    /// <summary>Takes a new reading that is good in every other way.</summary>
    /// <param name="value">The reading.</param>
    /// <param name="age">How long ago it was measured.</param>
    public void Add(double value, TimeSpan age)
    {
        var hasChanged = _habits.Add(value);
        if (hasChanged || motion is { HasStarted: false })
        {
            motion?.Restart(value, Math.Max(Count ?? (MissedMove.UnknownCountOfSpan * span), _habits.TypicalChange));
        }

        if (hasChanged)
        {
            _evidence.HasLostNoise = false;
            _evidence.IsLeftBehind = false;
            _evidence.Plain = default;
            _evidence.Slight = default;
            return;
        }

        if (IsLeftBehind || !double.IsFinite(frozenAfter) || IsSaturated(value))
        {
            return;
        }

        _evidence.IsLeftBehind = motion is not null && HasStayedBehind(motion, age / motion.Period);
        if (_habits.Repeats >= frozenAfter)
        {
            _evidence.HasLostNoise |= HasLostNoise();
            _habits.HasRested |= !IsFrozen && !_habits.WasNoisy;
        }
    }

    /// <summary>Zero is where a flow or a speed stops, unless the signal is known to go below it.</summary>
    private bool IsSaturated(double value)
    {
        var goesNegative = _habits.Lowest < 0 || IsNegative(signal.Range.Low) || IsNegative(signal.Trip?.Low ?? 0);
        return (value == 0 && !goesNegative)
            || value <= signal.Range.Low + (EndShare * signal.Scale)
            || value >= signal.Range.High - (EndShare * signal.Scale);

        static bool IsNegative(double limit) => double.IsFinite(limit) && limit < 0;
    }

    /// <summary>The highest or lowest value ever seen may be where the sensor clips, and noise vanishes there too.</summary>
    private bool HasLostNoise()
    {
        var stoppedDead = Math.Abs(_habits.LastChange) > Converged * signal.Scale;
        return _habits.WasNoisy && stoppedDead && _habits.Value != _habits.Lowest && _habits.Value != _habits.Highest;
    }

    /// <summary>Whether the reading should have changed, and has then had all the time that a sound one could need.</summary>
    private bool HasStayedBehind(ExpectedMotion model, double age)
    {
        var lateness = model.Lateness;
        var move = new MissedMove(model, _habits, Count, span, signal.Trip ?? Interval.All);
        _evidence.Plain = _evidence.Plain.After(move.IsFar || move.IsEnoughNearTrip, model.Clock);
        _evidence.Slight = _evidence.Slight.After(move.IsEnoughIfLikelyFar, model.Clock);

        // Raising frozen-after is how an engineer says that a sensor repeats for longer, so that always holds.
        var mayHurry = move.IsTripNear && frozenAfter <= Screening.DefaultFrozenAfter;
        if (_habits.Repeats < frozenAfter && !mayHurry)
        {
            return false;
        }

        // A sensor that has only ever changed seldom may be reporting seldom. If by single counts, it may just be coarse.
        var isCoarse = Math.Abs(_habits.LastChange) < 1.5 * Count;
        var betweenReports = move.IsTripNear && isCoarse ? 0 : _habits.FewestRepeats ?? 0;
        bool HasLasted(Overdue overdue, double samples) =>
            overdue.Readings > betweenReports && model.Clock - age >= overdue.Since + samples;

        return HasLasted(_evidence.Plain, lateness)
            || HasLasted(_evidence.Slight, lateness + (SlightWaitShare * model.StillSamples));
    }
}

/// <summary>The readings in a row that should have differed from the last, and have not.</summary>
/// <param name="Readings">How many they are.</param>
/// <param name="Since">When the first of them came, on the clock of the expected motion.</param>
internal readonly record struct Overdue(long Readings, long Since)
{
    public Overdue After(bool isOverdue, long clock) => isOverdue ? new(Readings + 1, Readings == 0 ? clock : Since) : default;
}

/// <summary>What the frozen test knows of one sensor. Its verdicts stand until the reading changes.</summary>
internal record struct FrozenEvidence()
{
    /// <summary>The verdict that its noise has vanished.</summary>
    public bool HasLostNoise { get; set; }

    /// <summary>The verdict that the process has moved on from it.</summary>
    public bool IsLeftBehind { get; set; }

    /// <summary>The readings that have plainly missed a move.</summary>
    public Overdue Plain { get; set; }

    /// <summary>Those that have missed a slight one, while the process is likely to have gone far.</summary>
    public Overdue Slight { get; set; }

    public SensorHabits Habits { get; set; } = new();
}
