using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Loops;
using ControlMesh.Supervision.Sampling;

namespace ControlMesh.Actors.Recording;

/// <summary>Gives each of a loop's samples its record, publishes it, and takes it back for a later sample.</summary>
internal sealed class SampleRecorder(LoopContext loop, ISampleSink sink)
{
    private List<string>? _crashes;
    private IReadOnlyList<FaultDefinition> _lastFaults = [];
    private long? _lastSample;
    private SampleRecord? _lastPublished;
    private SampleRecord? _spare;

    public SampleRecord Begin(SampleWindow window)
    {
        var record = _spare ?? new SampleRecord(loop.Definition, loop.Incarnation);
        _spare = null;
        record.Assign(window);
        record.Start = _lastSample is null ? loop.Start : null;
        record.SkippedBefore = window.Sample - (_lastSample + 1 ?? loop.Start.FirstSample);
        record.Faults = loop.Faults.InForce;
        record.FaultsBefore = _lastFaults;
        record.TrueOutputs = loop.SimulatedRig?.TrueOutputs;
        record.TrueDisturbances = loop.SimulatedRig?.TrueDisturbances;
        _lastSample = window.Sample;
        _lastFaults = record.Faults;
        return record;
    }

    public void NoteCrash(Exception error) => (_crashes ??= []).Add(error.Message);

    public void Publish(SampleRecord record)
    {
        record.Crashes = _crashes ?? (IReadOnlyList<string>)[];
        _crashes = null;
        record.MarkPublished();
        try
        {
            sink.OnSample(record);
        }
        catch (Exception error) when (loop.Lane.IsRealTime)
        {
            // An exception in a sink must not make the loop miss a sample.
            NoteCrash(error);
        }

        if (_lastPublished?.TryReclaim() == true)
        {
            _spare = _lastPublished;
        }

        _lastPublished = record;
    }
}
