using ControlMesh.Controllers.Analysis;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Design;
using ControlMesh.Workbench.Margins;
using static System.FormattableString;

namespace ControlMesh.Workbench.Checking;

/// <summary>
/// What would go wrong in a loop that is valid: tunings that are unstable, set points that cannot be held, and gaps in
/// its guards.
/// </summary>
internal static class LoopWarnings
{
    /// <summary>A ramp written as many entries would otherwise bury every other warning.</summary>
    private const int MaxSetpointWarnings = 5;

    /// <param name="loop">The loop.</param>
    /// <param name="known">The warnings of loading, which are not repeated.</param>
    public static IEnumerable<string> Of(LoopDesign loop, IReadOnlyList<string> known)
    {
        var unreachable = Unreachable(loop).Take(MaxSetpointWarnings + 1).Select((warning, i) =>
            i < MaxSetpointWarnings ? warning : "Later entries of the schedule are unreachable too.");
        return Unstable(loop, known)
            .Concat(unreachable)
            .Concat(LockOutWarnings.Of(loop.Process))
            .Concat(UnguardedWarnings.Of(loop))
            .Select(warning => $"Loop '{loop.BaseName}': {warning}");
    }

    private static IEnumerable<string> Unstable(LoopDesign loop, IReadOnlyList<string> known)
    {
        bool IsKnown(RungDefinition rung) => rung.Design.Warnings.Any(own =>
            own.Contains("unstable", StringComparison.Ordinal)
            && known.Any(warning => warning.EndsWith($"'{rung.Name}': {own}", StringComparison.Ordinal)));

        var analysis = new LoopAnalysis(loop);
        foreach (var rung in loop.Rungs.Where(rung => !IsKnown(rung) && analysis.Obstacle(rung) is null))
        {
            if (analysis.Linear(rung) is { } closed && !closed.IsStable(Insertion.None))
            {
                yield return $"Rung '{rung.Name}' is unstable on the {analysis.PlantName}: "
                    + Invariant($"its closed loop has a pole of size {closed.SpectralRadius():G6}. ")
                    + "Change its tuning, or let 'controlmesh tune' choose one.";
            }
        }
    }

    private static IEnumerable<string> Unreachable(LoopDesign loop)
    {
        var process = loop.Simulated?.Process ?? loop.Process;
        var demand = new SteadyDemand(process);
        var disturbances = loop.Process.Point.Disturbances.ToArray();

        // Where the inputs are too few for all outputs, only those that the schedule sets are meant to be held.
        var controlled = process.Outputs.Index()
            .Where(output => output.Item.Controlled)
            .Select(output => output.Index)
            .ToArray();
        var setpoints = new SortedDictionary<int, double>(
            controlled.Where(_ => controlled.Length <= process.Inputs.Count)
                .ToDictionary(i => i, i => loop.Process.Point.Outputs[i]));
        var seen = new HashSet<string>();
        foreach (var entries in loop.Schedule.Where(entry => entry.Setpoints.Count + entry.Disturbances.Count > 0)
            .GroupBy(entry => loop.SampleAt(entry.At)))
        {
            entries.SelectMany(entry => entry.Setpoints)
                .ToList()
                .ForEach(change => setpoints[change.Signal] = change.Value);
            entries.SelectMany(entry => entry.Disturbances)
                .ToList()
                .ForEach(change => disturbances[change.Signal] = change.Value);
            var wanted = string.Join(
                ", ",
                setpoints.Select(setpoint => Invariant($"{process.Outputs[setpoint.Key].Name} = {setpoint.Value:G6}")))
                + string.Concat(
                    process.Disturbances.Select(
                        (signal, i) => Invariant($"{(i == 0 ? " with" : ",")} {signal.Name} = {disturbances[i]:G6}")));
            if (setpoints.Count > 0
                && seen.Add(wanted)
                && demand.Breaches(setpoints, disturbances) is not { Count: 0 } and var breaches)
            {
                var why = breaches is null
                    ? "no steady state was found there"
                    : string.Join(", and ", breaches.Select(Describe));
                yield return $"At {Durations.Format(entries.First().At)}, the set point {wanted} is unreachable: {why}.";
            }
        }
    }

    private static string Describe(Breach breach) =>
        Invariant($"{breach.Signal.Name} would rest at {breach.Value:G5} {breach.Signal.Unit}").TrimEnd()
            + $", outside its {breach.Kind} {breach.Bound}";
}
