using ControlMesh.Actors.Expectations;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Promises.FailsSafe;
using ControlMesh.Actors.Recording;

namespace ControlMesh.Actors.Promises;

/// <summary>
/// Checks the promises on every sample of a simulated loop. It sees nothing until it has instrumented the loop.
/// </summary>
internal sealed class PromiseCheck : Check
{
    private Promise[] _promises = [];
    private TrueHistory? _history;

    /// <summary>The name of the promise that failed first.</summary>
    public string? Broken { get; private set; }

    /// <summary>Puts a probe on each side of the loop's faults. Probes that it has already stay first.</summary>
    public override LoopDefinition Instrument(LoopDefinition loop)
    {
        var design = loop.Design;
        var probe = new SampleProbe(design.Rungs.Count, [.. design.Simulated!.Start.Inputs]);

        // The history grows with the run, so it is kept only where a clause can need it.
        var hasTrip = design.Process.Outputs.Any(output => output.Trip is not null);
        var isBlinded = loop.Faults.Any(fault => TrueHistory.IsBlinding(fault, design));
        _history = hasTrip && isBlinded ? new TrueHistory(design, probe) : null;
        Promise[] onSensors = _history is null
            ? []
            : [new BlindnessIsHarmless(design, probe, _history), new RunawayIsStopped(design, probe, _history)];
        _promises =
        [
            new OneWrite(loop, probe), new InLimits(design, probe), new Fresh(design, probe), new Bumpless(design, probe),
            new AloneIsEnough(design, probe), new ComesBack(design, probe), new Explained(design, probe),
            new TripIsActedOn(design, probe), new OscillationLosesCharge(design, probe), .. onSensors,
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
        _history?.Add(record);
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
