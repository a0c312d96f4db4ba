using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;
using ControlMesh.Gateway.MeshFile;
using ControlMesh.History.Format;
using ControlMesh.History.Queries;
using ControlMesh.MeshFile;
using ControlMesh.Plants;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Modes;
using ControlMesh.Supervision.State;
using ControlMesh.Supervision.Writing;

namespace ControlMesh.History.Replay;

/// <summary>Replays the loops of a history, each on its own, and says what it had to leave out.</summary>
internal sealed class Replayer(HistoryReader history)
{
    private const string StartGone =
        "The start of this run is no longer stored, and the estimators' and integrators' state depends on it.";
    private const string AfterGap =
        "They follow a gap in the history, and the estimators' and integrators' state depends on what it held.";
    private const string BegunAfresh =
        "Where the history has no start, or a gap, the edited tuning begins afresh and needs some samples to settle.";

    private readonly ConcurrentDictionary<long, Lazy<LoopDesign>> _designs = new();

    /// <summary>A mesh whose loops are tried in place of the recorded ones of the same names.</summary>
    public MeshDocument? Edited { get; init; }

    /// <summary>The user's own models and controllers, if the recorded loops name any.</summary>
    public MeshOptions Options { get; init; } = new();

    /// <summary>Where each incarnation's CSV file goes, if anywhere.</summary>
    public string? OutputFolder { get; init; }

    /// <summary>Is told the number of samples read so far, now and then.</summary>
    public Action<long>? Progress { get; init; }

    public IReadOnlyList<LoopVerdict> Run(IReadOnlyList<string> loops, CancellationToken cancellation = default)
    {
        const int SamplesPerReport = 1024;
        var samples = 0L;
        void Pulse()
        {
            cancellation.ThrowIfCancellationRequested();
            if (Interlocked.Increment(ref samples) is var count && count % SamplesPerReport == 0)
            {
                Progress?.Invoke(count);
            }
        }

        LoopVerdict[] verdicts = [.. loops.Select(loop => new LoopVerdict(loop))];
        try
        {
            var cores = new ParallelOptions
            {
                MaxDegreeOfParallelism = Environment.ProcessorCount,
                CancellationToken = cancellation,
            };
            Parallel.ForEach(verdicts, cores, verdict => history.Read(source => Replay(source, verdict, Pulse)));
        }
        catch (AggregateException errors)
        {
            ExceptionDispatchInfo.Throw(errors.InnerExceptions[0]);
        }

        return verdicts;
    }

    /// <summary>
    /// A start in mid-run, from what one sample shows. It is good enough to try a tuning, and not to check a write.
    /// </summary>
    private static LoopStart StartAt(StoredSample sample, LoopLayout layout, LoopDesign design, LoopStart original)
    {
        double Column(string name) =>
            Array.IndexOf(layout.Columns, name) is >= 0 and var place ? sample.Columns[place] : double.NaN;

        var head = sample.Head;
        var inputs = design.Process.Inputs.Select(input => Column(input.Name)).ToArray();
        var setpoints = design.Process.Outputs.Select(output => (output.Name, Value: Column($"{output.Name}.setpoint")));
        var orders = new OperatorState
        {
            Setpoints = setpoints.Where(setpoint => double.IsFinite(setpoint.Value)).ToDictionary(),
            Manual = head.Mode == Mode.Manual,
            FiredThrough = layout.TimeOf(head.Sample),
        };
        var applied = new AppliedInputs(
            Series.Constant(inputs), Certainty.Sure, layout.NameOf(head.ControlSource), WasWritten: false);
        var actuator = new ActuatorState { Sample = head.Sample - 1, Applied = applied, HasControlled = true };
        var state = LoopState.Of(orders) with { Actuator = inputs.All(double.IsFinite) ? actuator : null };
        return original with { FirstSample = head.Sample, State = state };
    }

    private LoopVerdict Replay(SampleSource? source, LoopVerdict verdict, Action pulse)
    {
        foreach (var (index, incarnation) in (source?.Incarnations(verdict.Name) ?? []).Index())
        {
            var (recorded, edited, obstacle) = DesignsOf(source!, incarnation);
            using var csv = OutputFolder is null || obstacle is not null
                ? null
                : new ReplayCsv(Results.OutputFolder.CsvPath(OutputFolder, verdict.Name, index + 1), edited ?? recorded!);
            var start = StoredJson.ReadStart(incarnation.Start);
            var replay = obstacle is null ? new LoopReplay(recorded!, edited, start) : null;
            var next = start.FirstSample;
            Omission? omitted = null;
            foreach (var sample in source!.Samples(incarnation).Select(cursor => cursor.ReadAll()))
            {
                pulse();
                if (obstacle is null && sample.Head.Sample != next + sample.SkippedBefore)
                {
                    if (edited is null)
                    {
                        obstacle = next == start.FirstSample ? StartGone : AfterGap;
                        replay = null;
                    }
                    else
                    {
                        obstacle = null;
                        replay = new LoopReplay(recorded!, edited, StartAt(sample, incarnation.Layout, edited, start));
                    }
                    verdict.Notes.UnionWith(edited is null ? [] : [BegunAfresh]);
                }

                next = sample.Head.Sample + 1;
                if (replay?.Step(sample) is not { } actuation)
                {
                    var date = Dates.FromStored(sample.Head.Date);
                    omitted = new Omission((omitted?.Samples ?? 0) + 1, omitted?.From ?? date, date, obstacle!);
                    continue;
                }

                csv?.Write(sample, incarnation.Layout, replay, actuation);
                var isSame = verdict.Count(sample, incarnation.Layout, replay, actuation);
                if (!isSame && edited is null && incarnation.Build != HistoryFile.Build)
                {
                    verdict.Notes.Add(
                        $"It was recorded by {incarnation.Build} and replayed by {HistoryFile.Build}, "
                        + "which may round differently.");
                }
            }

            verdict.NotReplayed.AddRange(omitted is null ? [] : [omitted]);
        }

        return verdict;
    }

    private (LoopDesign? Recorded, LoopDesign? Edited, string? Obstacle) DesignsOf(
        SampleSource source, Incarnation incarnation)
    {
        var edited = Edited?.Loops.FirstOrDefault(loop => loop.Name == incarnation.Loop)?.Design;
        if (Edited is not null && edited is null)
        {
            return (null, null, "The edited mesh has no loop of this name.");
        }

        try
        {
            var text = source.SourceOf(incarnation);
            var rig = new RecordedRig(incarnation.Layout.ReadsInputs, incarnation.Layout.Resolutions);
            var options = Options with { StandInRig = _ => rig };
            var design = new Lazy<LoopDesign>(() => LoopReader.FromSource(text, options));
            var recorded = _designs.GetOrAdd(incarnation.Design, design).Value;
            return edited is null || edited.SamplesAlike(recorded)
                ? (recorded, edited, null)
                : (null, null, "The edited loop has another period or other signals than were recorded.");
        }
        catch (SetupException error)
        {
            return (null, null, $"The recorded design cannot be built here: {error.Cause}");
        }
    }
}
