using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Recording;
using ControlMesh.History;
using ControlMesh.MeshFile;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Gateway.Api.Past;

internal sealed record TimingSummary(
    long Samples, long Late, long Skipped, long Misses, Distribution Latency, Distribution Jitter, SolveTimes[] Solves);

internal sealed record SolveTimes(string Controller, Distribution Solve);

/// <summary>Each loop's latencies and solve times since the node started.</summary>
internal sealed class LoopTimings(LiveMesh mesh, MeshDocument document) : ISampleSink
{
    private readonly PerLoop<Tally> _loops = new(document, loop => new Tally(loop.Design));

    public void OnSample(SampleRecord record) => _loops[record.Loop].Add(record);

    public void WarmUp(SampleRecord record) => new Tally(record.Loop.Design).Add(record);

    public TimingSummary Summarise(IEnumerable<LiveLoop> loops)
    {
        _loops.ForgetRemoved(mesh);
        List<Tally> all = [.. loops.Select(loop => _loops[loop.Definition])];
        var latency = Histogram.Sum(all.Select(tally => tally.Latency));
        var solves = all.SelectMany(tally => tally.Solves).GroupBy(rung => rung.Name, rung => rung.Times);
        return new TimingSummary(
            latency.Count, all.Sum(tally => tally.Late), all.Sum(tally => tally.Skipped), all.Sum(tally => tally.Misses),
            latency, Histogram.Sum(all.Select(tally => tally.Jitter)),
            [.. solves.Select(rung => new SolveTimes(rung.Key, Histogram.Sum(rung)))]);
    }

    private sealed class Tally(LoopDesign design)
    {
        private LoopDesign _design = design;

        public Histogram Latency { get; } = new();

        public Histogram Jitter { get; } = new();

        /// <summary>They start again when the loop is retuned.</summary>
        public (string Name, Histogram Times)[] Solves { get; private set; } = SolvesFor(design);

        public long Late { get; private set; }

        public long Skipped { get; private set; }

        public long Misses { get; private set; }

        public void Add(SampleRecord record)
        {
            if (!ReferenceEquals(record.Loop.Design, _design))
            {
                _design = record.Loop.Design;
                Solves = SolvesFor(record.Loop.Design);
            }

            Latency.Add(record.Latency);
            Jitter.Add(record.Actuator.OpenedAt - record.Window.Due);
            Late += record.IsLate ? 1 : 0;
            Skipped += record.SkippedBefore;
            Misses += Incident.IsMissed(record) ? 1 : 0;
            for (var rung = 0; rung < record.Rungs?.Length; rung++)
            {
                if (record.Rungs[rung].Answer.Solve is { Ticks: > 0 } solve)
                {
                    Solves[rung].Times.Add(solve);
                }
            }
        }

        private static (string, Histogram)[] SolvesFor(LoopDesign design) =>
            [.. design.Rungs.Select(rung => (rung.Name, new Histogram()))];
    }
}
