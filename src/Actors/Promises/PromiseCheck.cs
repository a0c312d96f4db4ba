using ControlMesh.Actors.Expectations;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;

namespace ControlMesh.Actors.Promises;

/// <summary>Checks the seven promises on every sample of a simulated loop. It sees nothing until it has instrumented the loop.</summary>
internal sealed class PromiseCheck : Check
{
    private Promise[] _promises = [];

    /// <summary>The name of the promise that failed first.</summary>
    public string? Broken { get; private set; }

    /// <summary>Probes that the loop has already stay nearest to it, and so count as a part of it.</summary>
    public override LoopDefinition Instrument(LoopDefinition loop)
    {
        var design = loop.Design;
        var seen = new SampleProbe(design.Rungs.Count, [.. design.Simulated!.Start.Inputs]);
        _promises =
        [
            new OneWrite(loop, seen), new InLimits(design, seen), new Fresh(design, seen), new Bumpless(design, seen),
            new AloneIsEnough(design, seen), new ComesBack(design, seen), new Explained(design, seen),
        ];
        seen.PeriodEnded = () =>
        {
            foreach (var promise in _promises)
            {
                Note(promise, design.TimeOf(seen.Sample), promise.JudgePeriod());
            }
        };

        var faults = loop.Faults.ToLookup(fault => fault.IsProbe);
        return loop with { Faults = [.. faults[true], seen.Ahead, .. faults[false], seen.Behind] };
    }

    public override void Add(SampleRecord record)
    {
        foreach (var promise in _promises)
        {
            HasEvidence = true;
            Note(promise, record.Time, promise.Judge(record));
        }
    }

    private void Note(Promise promise, TimeSpan time, FormattableString? breach)
    {
        if (breach is not null && Failure is null)
        {
            (Broken, Failure) =
                (promise.Name, new Failure(time, $"The promise '{promise.Name}' was broken. {FormattableString.Invariant(breach)}"));
        }
    }
}
