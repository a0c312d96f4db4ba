using ControlMesh.Actors.Recording;

namespace ControlMesh.Actors.Telemetry;

/// <summary>
/// Picks the ordinary samples that are traced. It keeps no state, so it says the same at a sample's start and at its
/// end.
/// </summary>
/// <param name="ids">The samples' ids.</param>
/// <param name="share">
/// The share to take, or null for one sample a second from each loop, and about twenty at most from the node.
/// </param>
internal sealed class TraceSampler(SampleIds ids, double? share)
{
    private const int MaxPerSecond = 20;

    public bool Takes(SampleRecord record, int loops)
    {
        if (share is { } fixedShare)
        {
            return ids.Fraction(record) < fixedShare;
        }

        var interval = TimeSpan.FromTicks(TimeSpan.TicksPerSecond * Math.Max(loops, MaxPerSecond) / MaxPerSecond);
        return (ids.OfLoop(record) + (ulong)record.Sample) % (ulong)record.Loop.Design.SampleAt(interval) == 0;
    }
}
