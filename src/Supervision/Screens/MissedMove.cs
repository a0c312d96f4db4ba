using ControlMesh.Plants;

namespace ControlMesh.Supervision.Screens;

/// <summary>
/// Judges the move that a still reading has missed, by the rows of the manual's table. The nearer the process may
/// be to a trip, the less benefit of the doubt the sensor gets.
/// </summary>
internal readonly struct MissedMove
{
    /// <summary>Anywhere, a move of this many counts and this share of the span is far.</summary>
    private const double FarCounts = 10, FarShare = 0.05;

    /// <summary>A trip is near once the process may get this share of the way. The rest is for a model that is too weak.</summary>
    private const double NearShare = 1.0 / 3;

    /// <summary>A move of this many counts, and this share of the way, is then enough.</summary>
    private const double NearCounts = 3, NearWay = 0.05;

    /// <summary>The likely move is far at this many counts, and at this share of the span or of the way to the trip.</summary>
    private const double LikelyCounts = 12, LikelyShare = 0.1, OnWayShare = 0.25;

    /// <summary>A sound reading hides one count, or a third more from a model that is too strong. More is then enough.</summary>
    private const double SlightCounts = 1.5;

    /// <summary>The unexplained move leaves out what a load could have done, which on a ramp is half of the whole.</summary>
    private const double WholePerUnexplained = 2;

    /// <summary>A driven move rests on the model's speed being right, so it must be this many times as large.</summary>
    private const double DrivenFactor = 2;

    /// <summary>A load that other outputs have shown excuses a move as large, up to this share of the way or the span.</summary>
    private const double MaxLoadShare = 0.25;

    /// <summary>Until a sensor has shown its count, that is taken as this share of the span, or of the way to the trip.</summary>
    public const double UnknownCountOfSpan = 0.01, UnknownCountOfWay = 1.0 / 30;

    /// <param name="model">What the model says has happened since the reading last changed.</param>
    /// <param name="sensor">What the sensor has shown so far.</param>
    /// <param name="count">Its resolution, if that is known.</param>
    /// <param name="span">The size of the changes that matter in its signal.</param>
    /// <param name="trip">The signal's trip limits.</param>
    public MissedMove(ExpectedMotion model, in SensorHabits sensor, double? count, double span, Interval trip)
    {
        var reading = sensor.Value;
        var firstStep = sensor.SmallestStep;
        var likely = model.Likely;
        double WayOf(double move) => move > 0 ? trip.High - reading : reading - trip.Low;
        double LessLoad(double move)
        {
            var load = Math.Min(model.LoadSeenElsewhere * span, MaxLoadShare * Math.Clamp(WayOf(move), 0, span));
            return move - Math.Clamp(move, -load, load);
        }

        var unexplained = LessLoad(model.Unexplained);
        var beyondSlack = LessLoad(model.UnexplainedBeyondSlack);
        var driven = LessLoad(model.Driven);
        double CountOn(double way) => count ?? Math.Min(firstStep, UnknownCountOfWay * way);
        double WayIfNear(double move) =>
            model.IsUnstable || Math.Abs(move) >= NearShare * WayOf(move) ? WayOf(move) : double.PositiveInfinity;

        // Before its second change, a sensor has not shown how seldom it reports either.
        var farCount = Math.Max(count ?? 0, sensor.FewestRepeats is null ? UnknownCountOfSpan * span : 0);
        var far = Math.Max(FarCounts * farCount, FarShare * span);
        IsFar = IsPast(beyondSlack, far, sensor) || IsPast(driven, DrivenFactor * far, sensor);

        // The process goes on while the verdict waits, and then through its dead time and its lags.
        var coming = model.Speed * (model.Lateness + model.DeadTime + model.Lag);
        var nearWay = Math.Min(WayIfNear(likely + coming), WayIfNear(WholePerUnexplained * unexplained));
        var near = Math.Max(NearCounts * CountOn(nearWay), NearWay * nearWay);
        IsEnoughNearTrip = Math.Abs(unexplained) > near || Math.Abs(driven) > DrivenFactor * near;

        var step = CountOn(Math.Min(WayOf(likely), span));
        var isOnWay = Math.Abs(likely) > OnWayShare * WayOf(likely);
        var isLikelyFar = isOnWay || IsPast(likely, LikelyShare * span, sensor);
        var slight = isOnWay ? unexplained : beyondSlack;
        IsEnoughIfLikelyFar = isLikelyFar && Math.Abs(likely) > LikelyCounts * step && Math.Abs(slight) > SlightCounts * step;
        IsTripNear = isOnWay || double.IsFinite(nearWay);
    }

    public bool IsTripNear { get; }

    public bool IsFar { get; }

    public bool IsEnoughNearTrip { get; }

    public bool IsEnoughIfLikelyFar { get; }

    /// <summary>The highest or lowest value ever seen may be where the sensor clips. Only a move further out then counts.</summary>
    private static bool IsPast(double move, double size, in SensorHabits sensor)
    {
        var isExtreme = sensor.Value == sensor.Lowest || sensor.Value == sensor.Highest;
        var isOutwards = sensor.Value == (move > 0 ? sensor.Highest : sensor.Lowest);
        return Math.Abs(move) > size && (isOutwards || !isExtreme);
    }
}
