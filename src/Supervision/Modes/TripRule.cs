using ControlMesh.Field;
using ControlMesh.Plants;

namespace ControlMesh.Supervision.Modes;

/// <summary>When a reading trips a loop. The supervisor and the actuator each apply it, so that neither depends on the other.</summary>
internal static class TripRule
{
    /// <summary>
    /// Whether a reading is tested at all. One that is rejected as out of range or as a spike is, because it may be the
    /// very event that the trip is there for.
    /// </summary>
    public static bool IsFresh(double value, Quality quality) =>
        quality is not (Quality.Missing or Quality.Stale) && double.IsFinite(value);

    /// <summary>Which limit of its trip a value is beyond.</summary>
    public static TripSide SideOf(Signal signal, double value) => signal.Trip switch
    {
        { } trip when value < trip.Low => TripSide.Low,
        { } trip when value > trip.High => TripSide.High,
        _ => TripSide.Inside,
    };

    /// <summary>Why a fresh reading trips the loop, or null when it does not.</summary>
    /// <param name="signal">The signal.</param>
    /// <param name="value">Its reading.</param>
    /// <param name="bypassed">The side that an operator has bypassed to recover, if any.</param>
    public static string? Test(Signal signal, double value, TripSide bypassed = TripSide.Inside)
    {
        var side = SideOf(signal, value);
        return side == TripSide.Inside || side == bypassed
            ? null
            : FormattableString.Invariant($"{signal.Name} read {value:G6}, outside its trip limits {signal.Trip}.");
    }
}

/// <summary>A side of a trip's interval. The number is the direction that leads further out.</summary>
internal enum TripSide
{
    Low = -1,
    Inside = 0,
    High = 1,
}
