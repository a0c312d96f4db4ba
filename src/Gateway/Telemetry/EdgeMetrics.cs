using System.Diagnostics.Metrics;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Telemetry;
using ControlMesh.History;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.Gateway.Telemetry;

/// <summary>
/// An edge's metrics. Counts are plain fields that are read on collection, so they cost little and start at zero.
/// </summary>
internal sealed class EdgeMetrics : ISampleSink
{
    private readonly LabelTable<LoopSeries> _loops = LoopSeries.NewTable();
    private readonly bool _joinsCopies;
    private readonly Histogram<double> _latency, _jitter, _solve;
    private readonly Counter<long> _failures;

    public EdgeMetrics(Meter meter, IReadOnlyList<LoopDefinition> loops, LiveMesh mesh)
    {
        _joinsCopies = loops.Count > LoopSeries.MaxLoops;
        foreach (var loop in loops)
        {
            foreach (var controlSource in ControlSources.All.Concat(loop.Design.Rungs.Select(rung => rung.Name)))
            {
                _ = SeriesOf(loop).Rungs[controlSource];
            }
        }

        _latency = meter.CreateSeconds("controlmesh.sample.latency", "From a sample's due time to its write.");
        _jitter = meter.CreateSeconds("controlmesh.sample.jitter", "From a sample's due time to its start.");
        _solve = meter.CreateSeconds(
            "controlmesh.solve.duration", "How long a rung computed, for answers that came in time.");
        _failures = meter.CreateCounter<long>(
            "controlmesh.rung.failures", description: "Requests without a valid answer in time, in shadow too.");

        void Count(string name, string description, Func<LoopSeries, long> read) =>
            meter.CreateObservableCounter(
                name,
                () => _loops.All.Select(loop => new Measurement<long>(read(loop), loop.Label)),
                description: description);

        Count("controlmesh.misses", "Samples for which something that they needed did not come in time.", loop => loop.Misses);
        Count("controlmesh.switches", "Changes in who serves a loop.", loop => loop.Switches);
        Count("controlmesh.samples.late", "Writes that came after their period had ended.", loop => loop.Late);
        Count("controlmesh.samples.skipped", "Samples lost to a stall.", loop => loop.Skipped);
        Count("controlmesh.writes.failed", "Writes that the rig did not confirm.", loop => loop.FailedWrites);
        meter.CreateObservableCounter(
            "controlmesh.samples", () => PerRung(rung => rung.Served), description: "Samples, by who served them.");
        meter.CreateObservableGauge(
            "controlmesh.rung.in_charge",
            () => InCharge(mesh),
            description: "Loops whose latest sample this rung served.");
    }

    public void OnSample(SampleRecord record)
    {
        var loop = SeriesOf(record.Loop);
        Interlocked.Increment(ref loop.Rungs[record.ControlSource].Served);
        Add(ref loop.Misses, Incident.IsMissed(record) ? 1 : 0);
        Add(ref loop.Switches, record.Before.ControlSource != record.ControlSource ? 1 : 0);
        Add(ref loop.Late, record.IsLate ? 1 : 0);
        Add(ref loop.Skipped, record.SkippedBefore);
        Add(ref loop.FailedWrites, record.Outcome is { Succeeded: false } ? 1 : 0);
        _latency.Record(record.Latency.TotalSeconds, loop.Label);
        _jitter.Record((record.Actuator.OpenedAt - record.Window.Due).TotalSeconds, loop.Label);
        for (var i = 0; i < record.Rungs?.Length; i++)
        {
            var answer = record.Rungs[i].Answer;
            var rung = loop.Rungs[record.Loop.Design.Rungs[i].Name].Rung;
            if (answer.Solve > TimeSpan.Zero)
            {
                _solve.Record(answer.Solve.TotalSeconds, loop.Label, rung);
            }

            if (answer.Outcome is not (Outcome.Valid or Outcome.None))
            {
                _failures.Add(1, loop.Label, new(TelemetryNames.Result, answer.Outcome.Word()), rung);
            }
        }
    }

    private static void Add(ref long count, long amount)
    {
        if (amount > 0)
        {
            Interlocked.Add(ref count, amount);
        }
    }

    private LoopSeries SeriesOf(LoopDefinition loop) => _loops[_joinsCopies ? loop.Design.BaseName : loop.Name];

    private IEnumerable<Measurement<long>> PerRung(Func<RungSeries, long> read) =>
        _loops.All
            .SelectMany(loop => loop.Rungs.All)
            .Select(rung => new Measurement<long>(read(rung), rung.Loop, rung.Rung));

    private IEnumerable<Measurement<long>> InCharge(LiveMesh mesh)
    {
        var serving = mesh.Loops.Select(loop => loop.Latest).OfType<SampleRecord>()
            .CountBy(record => SeriesOf(record.Loop).Rungs[record.ControlSource]).ToDictionary();
        return PerRung(rung => serving.GetValueOrDefault(rung));
    }
}
