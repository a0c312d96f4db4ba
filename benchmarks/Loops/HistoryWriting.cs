using System.Diagnostics;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Simulation;
using ControlMesh.Actors.Time;
using ControlMesh.History;
using ControlMesh.MeshFile;
using static System.FormattableString;

namespace ControlMesh.Loops;

/// <summary>What the history costs per sample with 2,000 loops, on the lane and on its own thread, beside the sample itself.</summary>
internal sealed class HistoryWriting : IBenchmark
{
    private const int Loops = 2000;

    public string Name => "history-write";

    public static IReadOnlyList<LoopDefinition> NoisyTanks(int copies) => MeshReader.Parse(Invariant($$$"""
        version: 1
        loops:
          - {name: tanks, copies: {{{copies}}}, period: 100ms, model: two-tank, plant: {noise: {h1: 0.002, h2: 0.002}},
             estimator: {type: kalman}, controllers: [{type: linear-mpc, horizon: 13}]}
        """)).Loops;

    public Task RunAsync(string[] args)
    {
        var scratch = Directory.CreateTempSubdirectory("controlmesh-");
        var options = new HistoryOptions(scratch.FullName) { CommitEvery = TimeSpan.FromHours(1), SlowAfter = TimeSpan.FromMinutes(1) };
        var events = new EventBus();
        Feed feed;
        using (var folder = new DataFolder(options))
        using (var recorder = new HistoryRecorder(folder, options, new EdgeOptions(), new MeshClock(), events, new StorageHealth(events)))
        {
            // A commit is 0.4 s of samples. The tail is full after 32 of them, and only those after that are timed.
            feed = new Feed(recorder, perCommit: 4 * Loops, untimedCommits: 33);
            Simulator.Run(NoisyTanks(Loops), TimeSpan.FromSeconds(22), feed);
        }

        scratch.Delete(recursive: true);
        Console.WriteLine(Invariant($"{Loops} two-tank loops at 100 ms, with noise; microseconds per sample:"));
        Console.WriteLine(Invariant($"  the sample itself, in virtual time  {feed.PerSample(feed.Total - feed.OnLane - feed.Commits.Sum()):F2}"));
        Console.WriteLine(Invariant($"  history on the lane                 {feed.PerSample(feed.OnLane):F2}"));
        Console.WriteLine(Invariant($"  history's thread, with the disk     {feed.PerSample(feed.Commits.Sum()):F2}"));
        Console.WriteLine(Invariant($"The longest commit took {feed.Commits.Max() * 1e3:F0} ms."));
        return Task.CompletedTask;
    }

    /// <summary>Hands samples to the history as a lane does, and stops virtual time for each commit. Times are in seconds.</summary>
    private sealed class Feed(HistoryRecorder recorder, int perCommit, int untimedCommits) : ISampleSink
    {
        private long _began = Stopwatch.GetTimestamp();

        public long Samples { get; private set; }

        public double Total { get; private set; }

        public double OnLane { get; private set; }

        public List<double> Commits { get; } = [];

        public double PerSample(double seconds) => seconds * 1e6 / (Samples - ((long)untimedCommits * perCommit));

        public void OnSample(SampleRecord record)
        {
            var start = Stopwatch.GetTimestamp();
            recorder.OnSample(record);
            OnLane += SecondsSince(start);
            if (++Samples % perCommit != 0)
            {
                return;
            }

            start = Stopwatch.GetTimestamp();
            Commits.Add(recorder.CommitAsync().GetAwaiter().GetResult() ? SecondsSince(start) : throw new IOException("A commit failed."));
            Total = SecondsSince(_began);
            if (Samples / perCommit == untimedCommits)
            {
                (_began, OnLane) = (Stopwatch.GetTimestamp(), 0);
                Commits.Clear();
            }
        }

        private static double SecondsSince(long start) => (double)(Stopwatch.GetTimestamp() - start) / Stopwatch.Frequency;
    }
}
