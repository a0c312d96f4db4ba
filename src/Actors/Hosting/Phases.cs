using ControlMesh.Actors.Loops;

namespace ControlMesh.Actors.Hosting;

/// <summary>Shifts each loop's samples, so that a node's work is spread evenly.</summary>
internal static class Phases
{
    /// <summary>Loops are due in groups, one group per slot, so that neither a burst of samples nor a wake-up for each costs time.</summary>
    private const int LoopsPerSlot = 8;

    /// <summary>
    /// A node takes on this many samples a second at once, and that many more in each second after. Its first samples cost several
    /// times the later ones, and a node that began at full rate would fall behind.
    /// </summary>
    private const double FirstRate = 2500, RateGrowth = 3500;

    private static readonly TimeSpan Slot = TimeSpan.FromMilliseconds(2);
    private static readonly TimeSpan WidestSpread = TimeSpan.FromSeconds(1);

    /// <summary>The shift within its period of a node's loop with this index.</summary>
    public static TimeSpan Of(int index, TimeSpan period) =>
        index / LoopsPerSlot % Math.Max(1, (int)((period < WidestSpread ? period : WidestSpread) / Slot)) * Slot;

    /// <summary>The shifts of the loops that a node starts with. On a busy node, the later ones start whole periods later.</summary>
    public static IEnumerable<TimeSpan> AtStart(IEnumerable<LoopDefinition> loops)
    {
        var rate = 0.0;
        foreach (var (index, period) in loops.Select(loop => loop.Design.Period).Index())
        {
            rate += 1 / period.TotalSeconds;
            var wait = TimeSpan.FromSeconds(index < LoopsPerSlot ? 0 : Math.Max(0, rate - FirstRate) / RateGrowth);
            yield return Of(index, period) + (Math.Floor(wait / period) * period);
        }
    }
}
