using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Loops;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Modes;

namespace ControlMesh.Actors.Recording;

/// <summary>Holds the record of a loop's sample while it is under way, and publishes it once.</summary>
internal sealed class SampleRecorder(LoopContext loop, ISampleSink sink)
{
    private List<LoopCommand>? _commands;
    private List<string>? _crashes;
    private IReadOnlyList<FaultDefinition> _lastFaults = [];
    private long? _lastSample;

    /// <summary>The sample under way, if any.</summary>
    public SampleRecord? Open { get; private set; }

    /// <summary>The record of a sample if it is still under way, and null for any other.</summary>
    public SampleRecord? For(long sample) => Open?.Sample == sample ? Open : null;

    public void Begin(SampleWindow window)
    {
        Publish();
        Open = new SampleRecord(loop.Definition, loop.Incarnation, window)
        {
            Start = _lastSample is null ? loop.Start : null,
            SkippedBefore = window.Sample - (_lastSample + 1 ?? loop.Start.FirstSample),
            Started = loop.Lane.Now,
            Faults = loop.Faults.InForce,
            FaultsBefore = _lastFaults,
            TrueOutputs = loop.SimulatedRig?.TrueOutputs,
            TrueDisturbances = loop.SimulatedRig?.TrueDisturbances,
            State = loop.Supervisor.State,
            Setpoints = loop.Supervisor.Setpoints,
        };
        (_lastSample, _lastFaults) = (window.Sample, Open.Faults);
    }

    public void NoteSupervisorBegan(SampleRecord record)
    {
        (record.WasSupervised, record.Asked) = (true, loop.Lane.Now);
        (record.State, record.Setpoints, record.ManualInputs) = (loop.Supervisor.State, loop.Supervisor.Setpoints, loop.Supervisor.ManualInputs);
        (record.Commands, _commands) = (_commands ?? record.Commands, null);
    }

    public void NoteCommand(LoopCommand command, CommandResult result)
    {
        if (result.Refusal is null)
        {
            (_commands ??= []).Add(command);
        }
    }

    public void NoteCrash(Exception error) => (_crashes ??= []).Add(error.Message);

    /// <summary>Publishes the open sample if its write has ended and the supervisor has heard from every rung, or given up on it.</summary>
    public void PublishIfComplete()
    {
        if (Open is { IsFinished: true } record && (!record.WasSupervised || record.Rungs is not null))
        {
            Publish();
        }
    }

    private void Publish()
    {
        if (Open is { IsFinished: true } record)
        {
            Open = null;
            (record.Crashes, _crashes) = (_crashes ?? record.Crashes, null);
            sink.OnSample(record);
        }
    }
}
