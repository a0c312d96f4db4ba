using System.CommandLine;
using System.Text;
using ControlMesh.History;
using ControlMesh.History.Results;
using ControlMesh.Plants;

namespace ControlMesh.Cli.History;

internal sealed class ExportCommand : ICliCommand
{
    private readonly Option<DateTimeOffset?> _from = HistoryArguments.Date("--from", "Begin here.");
    private readonly Option<DateTimeOffset?> _to = HistoryArguments.Date("--to", "End before this.");

    public Command Define() => new(
        "export", "Write recorded samples as CSV: one loop to standard output, or a file for each with --out.")
    {
        HistoryArguments.Folder, HistoryArguments.Loop, _from, _to, CommonOptions.Out,
    };

    public async Task<int> RunAsync(Invocation call)
    {
        var history = new HistoryReader(call.Get(HistoryArguments.Folder)!);
        var loops = history.RequireLoops(call.Get(HistoryArguments.Loop));
        var from = call.Get(_from) ?? DateTimeOffset.MinValue;
        var to = call.Get(_to) ?? DateTimeOffset.MaxValue;
        if (from >= to)
        {
            throw new SetupException("--from is not before --to.", "Swap them.");
        }

        var rows = 0L;
        if (call.Get(CommonOptions.Out) is { } folder)
        {
            OutputFolder.Prepare(folder);
            foreach (var loop in loops)
            {
                using var file = File.Create(OutputFolder.CsvPath(folder, loop));
                rows += await history.ExportCsvAsync(loop, from, to, file, call.Stop).ConfigureAwait(false);
            }

            await call.Output.WriteLineAsync(
                $"Wrote {rows} samples of {(loops.Count == 1 ? loops[0] : $"{loops.Count} loops")} to {folder}.")
                .ConfigureAwait(false);
        }
        else
        {
            var loop = loops.Count == 1
                ? loops[0]
                : throw new SetupException(
                    $"The history has {loops.Count} loops.",
                    $"Choose one, as in --loop {loops[0]}, or add --out DIR for all.");
            Task PrintAsync(ReadOnlyMemory<byte> part) =>
                call.Output.WriteAsync(Encoding.UTF8.GetString(part.Span).AsMemory(), call.Stop);

            rows = await history.ExportCsvAsync(loop, from, to, PrintAsync).ConfigureAwait(false);
        }

        call.Warn(rows == 0 ? ["No sample is stored in that range."] : []);
        return ExitCode.Done;
    }
}
