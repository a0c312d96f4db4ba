using ControlMesh.History.Format;
using ControlMesh.History.Replay;
using ControlMesh.Supervision;
using static System.FormattableString;

namespace ControlMesh.Cli.Replay;

/// <summary>Prints a replay's result.</summary>
internal static class ReplayPrinter
{
    private const int MaxLines = 20;

    public static void Print(Invocation call, ReplayReport report)
    {
        List<string> remarks = [.. report.Loops.SelectMany(Remarks)];
        call.Warn(
            remarks.Take(MaxLines)
                .Concat(remarks.Count > MaxLines ? [$"{remarks.Count - MaxLines} more of these are in the JSON."] : []));
        if (call.Json)
        {
            call.WriteJson(report.ToJson());
            return;
        }

        call.WriteTable(
            ["loop", "compared", "differing", "deviation (max, rms)"],
            report.Loops.OrderBy(loop => loop.Differing == 0).Take(MaxLines)
                .Select(loop => (string[])[loop.Name, $"{loop.Compared}", $"{loop.Differing}", Deviations(loop)]));
        call.Output.WriteLine(report.Loops.Count > MaxLines ? $"and {report.Loops.Count - MaxLines} more loops\n" : "");
        call.Output.WriteLine(report.First is null
            ? $"All {report.Compared} samples that were replayed give identical writes."
            : $"{report.Differing} of {report.Compared} writes {(report.IsEdited ? "would have differed" : "differ")}.");
        if (report.First is { } first)
        {
            call.Output.WriteLine(
                Invariant(
                    $"The first is {first.Loop} at {first.Time.TotalSeconds}s (sample {first.Sample}, {first.Date.Iso()}):"));
            call.Output.WriteLine($"  recorded  {Words(first.Recorded, first.Inputs)}");
            call.Output.WriteLine($"  replayed  {Words(first.Replayed, first.Inputs)}");
        }
    }

    private static IEnumerable<string> Remarks(LoopVerdict loop)
    {
        foreach (var (samples, from, to, reason) in loop.NotReplayed)
        {
            yield return $"{loop.Name}: {samples} samples from {from.Iso()} to {to.Iso()} were not replayed. {reason}";
        }

        foreach (var note in loop.Notes)
        {
            yield return $"{loop.Name}: {note}";
        }

        if (loop.ProposalsAllowed > 0)
        {
            yield return Invariant(
                $"{loop.Name}: {loop.ProposalsAllowed} proposals from another node or a standby agree only within ")
                + Invariant($"{RungReplay.RemoteTolerance} of an input's scale, and were taken as recorded.");
        }

        if (loop is { Differing: 0, ProposalsDiffering: > 0 })
        {
            yield return $"{loop.Name}: {loop.ProposalsDiffering} proposals differ from the recorded ones, "
                + "though no write does.";
        }
    }

    private static string Deviations(LoopVerdict loop) => loop.Differing == 0
        ? ""
        : string.Join(
            "  ",
            loop.Deviations.Select(input => Invariant($"{input.Key} {input.Value.Largest:G3}, {input.Value.Rms:G3}")));

    private static string Words(Move move, string[] inputs) =>
        string.Join("  ", inputs.Zip(move.Values ?? [], (name, value) => Invariant($"{name} = {value}"))
            .Prepend($"{move.ControlSource} in {move.Mode.Word()}{(move.IsWritten ? "" : ", no write")}"));
}
