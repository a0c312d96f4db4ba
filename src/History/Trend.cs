using ControlMesh.Supervision;

namespace ControlMesh.History;

/// <summary>
/// A loop over a range of dates, cut into steps. Each array has one entry for every step that holds a sample.
/// </summary>
/// <param name="Step">How long a step is.</param>
/// <param name="Dates">When the step's first sample was due.</param>
/// <param name="Columns">The signals.</param>
/// <param name="ControlSources">
/// The worst that served in the step, so that one sample on a fallback shows in a whole day.
/// </param>
/// <param name="Modes">The step's worst mode.</param>
/// <param name="Gaps">Where there are no samples. One that is shorter than a step may be left out.</param>
internal sealed record Trend(
    TimeSpan Step, DateTimeOffset[] Dates, TrendColumn[] Columns, string[] ControlSources, Mode[] Modes, Gap[] Gaps);

/// <summary>
/// A column of the results, with its least and greatest value in each step; NaN where it had no good one.
/// </summary>
internal sealed record TrendColumn(string Name, double[] Min, double[] Max);

/// <summary>A time that the history lacks.</summary>
internal readonly record struct Gap(DateTimeOffset From, DateTimeOffset To);
