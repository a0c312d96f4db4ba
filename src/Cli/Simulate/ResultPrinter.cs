using ControlMesh.History.Results;
using ControlMesh.Plants.Settings;
using static System.FormattableString;

namespace ControlMesh.Cli.Simulate;

/// <summary>Prints what a run or a simulation came to.</summary>
internal static class ResultPrinter
{
    private const int MaxLoopsShown = 40;
    private const int MaxSwitchesShown = 30;

    /// <returns>The exit status.</returns>
    public static int Print(Invocation call, RunResults results, bool showSwitches = true)
    {
        if (call.Json)
        {
            call.WriteJson(results.ToJson());
        }
        else
        {
            List<LoopSummary> loops = [.. results.Summary.Loops];
            if (showSwitches)
            {
                PrintSwitches(call, loops);
            }

            PrintTotals(call, loops);
        }

        var hasFailed = PrintVerdicts(call, results.Verdicts);
        JUnitFeature.Save(call, results);
        if (results.Problem is { } problem)
        {
            call.Error.WriteLine($"error: {problem}");
            return ExitCode.RunFailed;
        }

        return hasFailed ? ExitCode.CheckFailed : ExitCode.Done;
    }

    /// <returns>Whether an expectation failed.</returns>
    private static bool PrintVerdicts(Invocation call, IReadOnlyList<Verdict> verdicts)
    {
        List<Verdict> failed = [.. verdicts.Where(verdict => verdict.Status == VerdictStatus.Failed)];
        foreach (var verdict in failed.Take(MaxLoopsShown))
        {
            call.Error.WriteLine(
                $"failed: {verdict.Expectation.Place}: {verdict.Expectation.Loop}: {verdict.Expectation.Name}. "
                    + $"{verdict.Finding}");
        }

        if (verdicts.Count > 0 && (!call.Json || failed.Count > MaxLoopsShown))
        {
            var counts = verdicts.OrderBy(verdict => verdict.Status).CountBy(verdict => verdict switch
            {
                { Status: VerdictStatus.Passed, Message: null } => "passed",
                { Status: VerdictStatus.Passed } => "held for as long as the run lasted",
                { Status: VerdictStatus.Failed } => "failed",
                _ => "not checked",
            });
            call.Words.WriteLine(
                $"Expectations: {string.Join(", ", counts.Select(count => $"{count.Value} {count.Key}"))}.");
        }

        return failed.Count > 0;
    }

    private static void PrintSwitches(Invocation call, List<LoopSummary> loops)
    {
        var switches = loops.SelectMany(loop => loop.Switches.Select(change => (loop.Name, change)))
            .OrderBy(entry => entry.change.Time);
        foreach (var (loop, change) in switches.Take(MaxSwitchesShown))
        {
            call.Words.WriteLine(
                $"{Durations.Format(change.Time),9}  {loop}  {change.From} → {change.To}: {change.Reason.Detail}");
        }

        if (loops.Sum(loop => loop.SwitchCount) is > 0 and var count)
        {
            call.Words.WriteLine(
                count > MaxSwitchesShown ? $"… and {count - MaxSwitchesShown} more switches; --json lists them.\n" : "");
        }
    }

    private static void PrintTotals(Invocation call, List<LoopSummary> loops)
    {
        string[] headings = ["loop", "samples", "skipped", "late", "served", "IAE"];
        call.WriteTable(headings, loops.Take(MaxLoopsShown).Select(loop => (string[])
        [
            loop.Name, Invariant($"{loop.Samples}"), Invariant($"{loop.Skipped}"), Invariant($"{loop.Late}"),
            Served(loop.Served),
            string.Join(
                ", ",
                loop.Outputs.Where(output => output.Value.Controlled)
                    .Select(output => Invariant($"{output.Key} {output.Value.Iae:G4}"))),
        ]));
        if (loops.Count > MaxLoopsShown)
        {
            var served = loops.SelectMany(loop => loop.Served)
                .AggregateBy(entry => entry.Key, 0L, (sum, entry) => sum + entry.Value);
            call.Words.WriteLine($"… and {loops.Count - MaxLoopsShown} more. All {loops.Count} loops: "
                + $"{loops.Sum(loop => loop.Samples)} samples, "
                + $"{loops.Sum(loop => loop.Skipped)} skipped, {loops.Sum(loop => loop.Late)} late; "
                + $"served by {Served(served)}.");
        }

        foreach (var loop in loops.Take(MaxLoopsShown))
        {
            foreach (var (name, output) in loop.Outputs.Where(output => output.Value.Relaxed > 0))
            {
                call.Words.WriteLine(
                    $"{loop.Name}: the soft limits of {name} were relaxed on {output.Relaxed} samples.");
            }

            if (loop.FailedWrites > 0)
            {
                call.Words.WriteLine($"{loop.Name}: {loop.FailedWrites} writes failed.");
            }
        }
    }

    private static string Served(IEnumerable<KeyValuePair<string, long>> served) =>
        string.Join(", ", served.Select(entry => $"{entry.Key} {entry.Value}"));
}
