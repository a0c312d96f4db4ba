using System.Diagnostics;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Simulation;
using ControlMesh.History;
using ControlMesh.History.Format;
using ControlMesh.History.Replay;
using ControlMesh.History.Writing;
using static System.FormattableString;

namespace ControlMesh.Loops;

/// <summary>Trends, an export and a replay of 24 hours of a 100 ms loop. Given a folder, it keeps the day there for the next run.</summary>
internal sealed class HistoryReading : IBenchmark
{
    private static readonly DateTimeOffset Start = new(2025, 1, 1, 0, 0, 0, TimeSpan.Zero);
    private static readonly TimeSpan Day = TimeSpan.FromHours(24);

    public string Name => "history-read";

    public async Task RunAsync(string[] args)
    {
        var folder = args is [var kept] ? Directory.CreateDirectory(kept) : Directory.CreateTempSubdirectory("controlmesh-");
        var file = HistoryFile.Kind.PathIn(folder.FullName);
        if (!File.Exists(file))
        {
            using var database = HistoryFile.Kind.OpenToWrite(folder.FullName);
            database.Execute("BEGIN");
            Simulator.Run(HistoryWriting.NoisyTanks(1), Day, new Filler(database));
            database.Execute("COMMIT");
        }

        Console.WriteLine(Invariant($"24 h of a two-tank loop at 100 ms, with noise, take {new FileInfo(file).Length / 1e6:F0} MB."));
        var (history, end) = (new HistoryReader(folder.FullName), Start + Day);

        // The first includes compiling. At 3.5 h a step is just shorter than a chunk, so all are opened: the worst case.
        foreach (var hours in (double[])[24, 24, 3.5, 1, 0.1])
        {
            var watch = Stopwatch.StartNew();
            Print(Invariant($"trend of {hours} h"), $"{history.Trend("tanks", end.AddHours(-hours), end).Dates.Length} points", watch);
        }

        var exporting = Stopwatch.StartNew();
        Print("export of 1 h", $"{await history.ExportCsvAsync("tanks", end.AddHours(-1), end, Stream.Null)} rows", exporting);
        var replaying = Stopwatch.StartNew();
        var replay = new Replayer(history).Run(["tanks"])[0];
        Print("replay of 24 h", $"{replay.Differing} of {replay.Compared} writes differ", replaying);
        if (args.Length == 0)
        {
            folder.Delete(recursive: true);
        }
    }

    private static void Print(string what, string result, Stopwatch watch) =>
        Console.WriteLine(Invariant($"  {what,-16}{watch.Elapsed.TotalMilliseconds,8:F1} ms  {result}"));

    /// <summary>Writes the batches that a node would, of 0.4 s each, but does not wait for the disk after each.</summary>
    private sealed class Filler(Database database) : ISampleSink
    {
        private readonly SampleEncoder _encoder = new(observeOnly: false);
        private readonly Inbox _inbox = new(capacity: 64 << 10);
        private readonly BatchWriter _writer = new();

        public void OnSample(SampleRecord record)
        {
            _inbox.Add(record, Start + record.Window.Due, _encoder.Encode(record, Start));
            if (record.Sample % 4 == 3)
            {
                _writer.Write(database, _inbox.Take());
            }
        }
    }
}
