using Akka.Actor;
using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Time;
using ControlMesh.Field;
using ControlMesh.Supervision;

namespace ControlMesh.Actors.Loops;

/// <summary>Opens each sample, and ends it with exactly one write attempt, whether or not a decision arrives.</summary>
internal sealed class ActuatorActor(LoopContext loop) : UntypedActor
{
    private static readonly WriteOutcome NoReply = new(Succeeded: false, "The write was not confirmed before the next sample.");

    private ICanTell? _sensor;
    private Reminder? _watchdog;

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case SampleDue(var window, var watchdog):
                OnSampleDue(window);
                _watchdog = watchdog;
                break;
            case RigRead read when Undecided(read.Window.Sample) is { } record:
                record.RigWasObserved = true;
                loop.Guard.Observe(read.Reading);
                break;
            case MoveDecided(var sample, var decision) when Undecided(sample) is { } record:
                loop.Faults.ThrowIfCrashing(ActorRole.Actuator);
                record.DecisionArrived = true;
                Actuate(record, decision);
                break;
            case SampleOverdue(var window) when Undecided(window.Sample) is { } record:
                Actuate(record, null);
                break;
            case WriteEnded(var sample, var outcome) when loop.Recorder.For(sample) is { IsFinished: false } record:
                Finish(record, outcome);
                break;
            default:
                // A message about a sample that has been written, or a duplicate: never applied.
                break;
        }
    }

    private SampleRecord? Undecided(long sample) => loop.Recorder.For(sample) is { IsActuated: false } record ? record : null;

    private void OnSampleDue(SampleWindow window)
    {
        if (loop.Recorder.Open is { IsActuated: false } undecided)
        {
            Actuate(undecided, null);
        }

        if (loop.Recorder.Open is { IsFinished: false } unconfirmed)
        {
            Finish(unconfirmed, NoReply);
        }

        if (window.IsShutdown)
        {
            loop.Faults.EndAll(window.Sample);
        }

        loop.Guard.Begin(window.Sample);
        loop.SimulatedRig?.AdvanceTo(window.Sample);
        loop.Recorder.Begin(window);
        (_sensor ??= loop.LinkTo(loop.SensorActor, Hop.ActuatorToSensor)).Tell(new ReadRig(window, loop.Guard.Applied), ActorRefs.NoSender);
    }

    private void Actuate(SampleRecord record, Decision? decision)
    {
        // After a long stall the decision is for a state that the plant has left, and the next sample is already due.
        var now = loop.Lane.Now;
        var window = record.Window;
        var isStale = now >= window.End + (window.End - window.Due);
        record.DecisionArrived &= !isStale;
        record.Before = loop.Guard.Applied;
        record.Actuation = loop.Guard.Plan(isStale ? null : decision, window.IsShutdown);
        record.Written = now;
        _watchdog?.Cancel();
        _watchdog = null;
        if (record.Actuation.Write is not { } values)
        {
            Finish(record, null);
            return;
        }

        var write = loop.Rig.WriteAsync(values, window.End > now ? window.End - now : TimeSpan.Zero);
        if (write.IsCompletedSuccessfully)
        {
            Finish(record, write.Result);
        }
        else
        {
            _ = ReportAsync(write, window.Sample, Self);
        }
    }

    private static async Task ReportAsync(ValueTask<WriteOutcome> write, long sample, IActorRef self)
    {
        WriteOutcome outcome;
        try
        {
            outcome = await write.ConfigureAwait(false);
        }
        catch (Exception error)
        {
            outcome = new WriteOutcome(Succeeded: false, error.Message);
        }

        self.Tell(new WriteEnded(sample, outcome), ActorRefs.NoSender);
    }

    private void Finish(SampleRecord record, WriteOutcome? outcome)
    {
        loop.Guard.End(record.Actuation!, outcome);
        record.Outcome = outcome;
        record.After = loop.Guard.Applied;
        loop.Recorder.PublishIfComplete();
    }
}
