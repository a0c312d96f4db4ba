using ControlMesh.Plants;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Supervision.Modes;

/// <summary>Shows rungs what the schedule will do within their preview.</summary>
internal sealed class SchedulePreview(LoopDesign design)
{
    private readonly int _reach = design.Rungs.Max(rung => rung.Design.Preview);

    /// <summary>Row i is the set points at <paramref name="sample"/> + i, up to the last change in reach.</summary>
    public Series Setpoints(long sample, Series present, int nextEntry) =>
        Extend(sample, present, nextEntry, static (entry, _) => entry.Setpoints);

    /// <summary>The same for the disturbances. Changes in those that are not measured come unannounced.</summary>
    public Series Disturbances(long sample, Series present, int nextEntry) =>
        Extend(sample, present, nextEntry, MeasuredChanges);

    private static IEnumerable<(int Signal, double Value)> MeasuredChanges(ScheduleEntry entry, ProcessSetup process) =>
        entry.Disturbances.Where(change => process.Disturbances[change.Signal].Measured);

    private Series Extend(
        long sample,
        Series present,
        int nextEntry,
        Func<ScheduleEntry, ProcessSetup, IEnumerable<(int Signal, double Value)>> changesOf)
    {
        List<double>? rows = null;
        var width = present.Width;
        var horizon = design.TimeOf(sample + _reach);
        for (var i = nextEntry; i < design.Schedule.Count && design.Schedule[i].At <= horizon; i++)
        {
            var row = (int)(design.SampleAt(design.Schedule[i].At) - sample);
            foreach (var (signal, value) in changesOf(design.Schedule[i], design.Process))
            {
                rows ??= [.. present[0]];
                while (rows.Count < (row + 1) * width)
                {
                    rows.Add(rows[^width]);
                }

                rows[(row * width) + signal] = value;
            }
        }

        return rows is null ? present : new Series([.. rows], width);
    }
}
