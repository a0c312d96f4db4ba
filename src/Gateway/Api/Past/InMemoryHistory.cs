using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Recording;
using ControlMesh.History;
using ControlMesh.History.Format;
using ControlMesh.MeshFile;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Gateway.Api.Past;

/// <summary>The recent past in a bounded amount of memory, for a node without a data folder.</summary>
internal sealed class InMemoryHistory : IHistory, ISampleSink
{
    private const int SampleBytes = 32_000_000, MaxEvents = 4000, MaxCommands = 1000, MaxIncidents = 500;

    /// <summary>Samples that are more than this many periods apart have a gap between them.</summary>
    private const double GapPeriods = 1.5;

    /// <summary>A loop that misses every sample must not push the others' incidents out.</summary>
    private static readonly TimeSpan MissInterval = TimeSpan.FromSeconds(1);

    /// <summary>A date that has been through JavaScript has lost its microseconds.</summary>
    private static readonly TimeSpan Rounding = TimeSpan.FromMilliseconds(1);

    private readonly LiveMesh _mesh;
    private readonly PerLoop<SampleRing> _rings;
    private readonly RecentList<MeshEvent> _events = new(MaxEvents), _commands = new(MaxCommands);
    private readonly RecentList<SampleRecord> _incidents = new(MaxIncidents);

    public InMemoryHistory(LiveMesh mesh, MeshDocument document, EdgeOptions options, EventBus events)
    {
        _mesh = mesh;
        _rings = new(document,
            loop => new SampleRing(
                loop.Design, options.ObserveOnly, SampleBytes / Math.Max(document.Loops.Count, mesh.Loops.Count)));
        events.Published += happened =>
        {
            // The audit log has a list of its own too, which a flood of switches cannot empty.
            _events.Add(happened);
            (happened.Kind == EventKind.Command ? _commands : null)?.Add(happened);
        };
    }

    private DateTimeOffset Epoch => _mesh.Clock.Epoch;

    public void OnSample(SampleRecord record)
    {
        var ring = _rings[record.Loop];
        ring.Add(record);
        if (record.Before.ControlSource != record.ControlSource
            || (Incident.IsMissed(record) && !(record.Window.Due - ring.LastIncident < MissInterval)))
        {
            ring.LastIncident = record.Window.Due;
            _incidents.Add(record.Keep());
        }
    }

    public bool Knows(string loop) => _mesh.Find(loop) is not null;

    public Trend Trend(string loop, DateTimeOffset from, DateTimeOffset to, int points, CancellationToken cancellation)
    {
        var (design, columns, samples) = Read(loop, from, to);
        var step = TimeSpan.FromTicks(Math.Max(1, ((to - from).Ticks + points - 1) / points));
        List<RecentSample[]> steps =
            [.. samples.GroupBy(sample => (Epoch + sample.Due - from).Ticks / step.Ticks).Select(group => group.ToArray())];
        return new Trend(
            step,
            [.. steps.Select(group => Epoch + group[0].Due)],
            [.. columns.Select((name, i) => Summarise(name, i, steps))],
            [.. steps.Select(group =>
                group.MaxBy(sample => LoopLayout.SourceNamed(sample.ControlSource, design)).ControlSource)],
            [.. steps.Select(group => group.Select(sample => sample.Mode).Aggregate(Extremes.Worse))],
            [
                .. samples.Zip(samples.Skip(1)).Where(pair => pair.Second.Due - pair.First.Due > design.Period * GapPeriods)
                    .Select(pair => new Gap(Epoch + pair.First.Due, Epoch + pair.Second.Due)),
            ]);
    }

    public async Task ExportCsvAsync(
        string loop, DateTimeOffset from, DateTimeOffset to, Stream output, CancellationToken cancellation)
    {
        var (_, columns, samples) = Read(loop, from, to);
        var csv = new CsvWriter();
        csv.Header(["date", "time", .. columns, "controller", "mode"]);
        foreach (var sample in samples)
        {
            csv.DateAndTime(Epoch + sample.Due, sample.Time);
            Array.ForEach(sample.Values, csv.Number);
            csv.Text(sample.ControlSource);
            csv.Text(sample.Mode.Word());
            csv.EndRow();
        }

        await output.WriteAsync(csv.Written, cancellation).ConfigureAwait(false);
    }

    public Page<StoredEvent> Events(HistoryQuery query, EventKind[] kinds) =>
        (kinds is [EventKind.Command] ? _commands : _events).Page(
        query,
        happened => kinds.Length == 0 || kinds.Contains(happened.Kind) ? (happened.Loop, happened.Time) : null,
        (id, happened) => new StoredEvent(id, happened));

    public Page<Incident> Incidents(HistoryQuery query) =>
        _incidents.Page(query, record => (record.Loop.Name, Epoch + record.Window.Due), (id, record) =>
    {
        var (code, text) = Incident.ReasonFor(record)!;
        return new Incident(id, Epoch + record.Window.Due, record.Loop.Name, record.Sample, Incident.IsMissed(record),
            record.Switch is not null, code.Word(), text);
    });

    public SampleTiming? Timing(string loop, DateTimeOffset date)
    {
        var time = date - Epoch + Rounding;
        var found = _incidents.NewestFirst().Select(entry => entry.Item).Prepend(_mesh.Find(loop)?.Latest)
            .FirstOrDefault(record => record?.Loop.Name == loop && record.Window.Due <= time && time < record.Window.End);
        return found is null ? null : SampleTiming.Of(found, Epoch);
    }

    private static TrendColumn Summarise(string name, int column, List<RecentSample[]> steps)
    {
        var min = new double[steps.Count];
        var max = new double[steps.Count];
        for (var i = 0; i < steps.Count; i++)
        {
            min[i] = double.NaN;
            max[i] = double.NaN;
            foreach (var sample in steps[i])
            {
                min[i] = double.MinNumber(min[i], sample.Values[column]);
                max[i] = double.MaxNumber(max[i], sample.Values[column]);
            }
        }

        return new TrendColumn(name, min, max);
    }

    private (LoopDesign, string[], List<RecentSample>) Read(string loop, DateTimeOffset from, DateTimeOffset to)
    {
        _rings.ForgetRemoved(_mesh);
        return _rings[_mesh.Require(loop).Definition].Read(from - Epoch, to - Epoch);
    }
}
