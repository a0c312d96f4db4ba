using ControlMesh.Actors.Expectations;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;

namespace ControlMesh.Actors.Promises;

/// <summary>
/// Checks the seven promises on every sample of a simulated loop. It sees nothing until it has instrumented the loop.
/// </summary>
internal sealed class PromiseCheck : Check
{
    private Promise[] _promises = [];

    /// <summary>The name of the promise that failed first.</summary>
    public string? Broken { get; private set; }

    /// <summary>Puts a probe on each side of the loop's faults. Probes that it has already stay first.</summary>
    public override LoopDefinition Instrument(LoopDefinition loop)
    {
        var design = loop.Design;
        var probe = new SampleProbe(design.Rungs.Count, [.. design.Simulated!.Start.Inputs]);
        _promises =
        [
            new OneWrite(loop, probe), new InLimits(design, probe), new Fresh(design, probe), new Bumpless(design, probe),
            new AloneIsEnough(design, probe), new ComesBack(design, probe), new Explained(design, probe),
        ];
        probe.PeriodEnded = () =>
        {
            foreach (var promise in _promises)
            {
                Note(promise, design.TimeOf(probe.Sample), promise.JudgePeriod());
            }
        };

        var faults = loop.Faults.ToLookup(fault => fault.IsProbe);
        return loop with { Faults = [.. faults[true], probe.Ahead, .. faults[false], probe.Behind] };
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
            Broken = promise.Name;
            Failure = new Failure(time, $"The promise '{Broken}' was broken. {FormattableString.Invariant(breach)}");
        }
    }
}
