using ControlMesh.Actors.Expectations;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using ControlMesh.MeshFile;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Design;

namespace ControlMesh.History.Results;

/// <summary>Checks a mesh's expectations as its samples go by. Read the verdicts once the loops have stopped.</summary>
internal sealed class ExpectationSink : ISampleSink
{
    private readonly List<(Expectation Expectation, Check Check, CheckedLoop Loop)> _all = [];
    private readonly Dictionary<string, CheckedLoop> _loops = [];

    public ExpectationSink(MeshDocument mesh)
    {
        var designs = mesh.Loops.ToDictionary(loop => loop.Name, loop => loop.Design);
        foreach (var expectation in mesh.Expectations.Where(expectation => designs.ContainsKey(expectation.Loop)))
        {
            var loop = _loops.GetValueOrDefault(expectation.Loop) ?? new CheckedLoop(designs[expectation.Loop]);
            _loops[expectation.Loop] = loop;
            var check = expectation.Create();
            loop.Checks.Add(check);
            _all.Add((expectation, check, loop));
        }
    }

    /// <summary>The loop with the probes that its checks need.</summary>
    public LoopDefinition Instrument(LoopDefinition loop)
    {
        var checks = _loops.GetValueOrDefault(loop.Name)?.Checks ?? [];
        return checks.Aggregate(loop, (instrumented, check) => check.Instrument(instrumented));
    }

    public void OnSample(SampleRecord record)
    {
        if (record.Window.IsShutdown || !_loops.TryGetValue(record.Loop.Name, out var loop))
        {
            return;
        }

        // A loop that is replaced by one with other signals is no longer the loop that the file spoke of.
        loop.IsReplaced |= record.Start is not null && loop.Samples > 0 && !loop.Design.CanHandOverTo(record.Loop.Design);
        if (!loop.IsReplaced)
        {
            loop.Samples = record.Sample + 1;
            foreach (var check in loop.Checks)
            {
                check.Add(record);
            }
        }
    }

    /// <param name="simulated">
    /// The duration of a simulation that ran to its end. There, what could not be checked has failed.
    /// </param>
    public List<Verdict> Verdicts(TimeSpan? simulated) =>
        [.. _all.Select(entry => Judge(entry.Expectation, entry.Check, entry.Loop, simulated))];

    private static Verdict Judge(Expectation expectation, Check check, CheckedLoop loop, TimeSpan? simulated)
    {
        var samples = simulated is { } duration ? loop.Design.SampleAt(duration) : loop.Samples;
        var isCovered = expectation.Span.Needed <= samples;
        if (isCovered && (simulated is not null || expectation.Span.End is not null))
        {
            check.End(loop.Design.TimeOf((expectation.Span.End ?? samples) - 1));
        }

        if (check.Failure is { } failure)
        {
            return new Verdict(expectation, VerdictStatus.Failed, failure.Message, failure.Time);
        }

        if (isCovered && check.HasEvidence)
        {
            return new Verdict(expectation, VerdictStatus.Passed);
        }

        var end = Durations.Format(loop.Design.TimeOf(samples));
        var tooEarly = isCovered ? null : $"The run ended at {end}, too early to check all of it.";
        if (simulated is not null)
        {
            return new Verdict(expectation, VerdictStatus.Failed, tooEarly ?? "No sample showed what it is about.");
        }

        var status = check.HasEvidence ? VerdictStatus.Passed : VerdictStatus.Skipped;
        return new Verdict(expectation, status, tooEarly ?? "Nothing in this run could decide it.");
    }

    private sealed record CheckedLoop(LoopDesign Design)
    {
        public List<Check> Checks { get; } = [];

        public long Samples { get; set; }

        public bool IsReplaced { get; set; }
    }
}
