using Akka.Actor;
using ControlMesh.Actors.Faults;
using ControlMesh.Field;

namespace ControlMesh.Actors.Loops;

/// <summary>Reads the rig once per sample, and never waits for it.</summary>
internal sealed class SensorActor(LoopContext loop) : UntypedActor
{
    private ICanTell? _estimator;

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case ReadRig request:
                OnReadRig(request);
                break;
            case ReadEnded(var request, var reading):
                OnReading(request, reading);
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    private void OnReadRig(ReadRig request)
    {
        loop.Faults.ThrowIfCrashing(ActorRole.Sensor);

        // The rig gets half of the time to the deadline, and the solvers the rest.
        var window = request.Window;
        var read = loop.Rig.ReadAsync(window.Sample, (window.Deadline - window.Due) / 2);
        if (read.IsCompletedSuccessfully)
        {
            OnReading(request, read.Result);
        }
        else
        {
            _ = ReportAsync(read, request, Self);
        }
    }

    private async Task ReportAsync(ValueTask<RigReading> read, ReadRig request, IActorRef self)
    {
        RigReading reading;
        try
        {
            reading = await read.ConfigureAwait(false);
        }
        catch (Exception error)
        {
            reading = RigReading.Nothing(loop.Design.Process, error.Message);
        }

        self.Tell(new ReadEnded(request, reading), ActorRefs.NoSender);
    }

    private void OnReading(ReadRig request, RigReading reading)
    {
        if (loop.Recorder.For(request.Window.Sample) is not { IsActuated: false, Raw: null } record)
        {
            return;
        }

        record.Raw = reading;
        record.Sensed = loop.Lane.Now;
        var read = new RigRead(request.Window, request.Applied.CheckedAgainst(reading, loop.Design), reading);
        if (loop.Design.Rig is not null)
        {
            loop.ActuatorActor.Tell(read, ActorRefs.NoSender);
        }

        (_estimator ??= loop.LinkTo(loop.EstimatorActor, Hop.SensorToEstimator)).Tell(read, ActorRefs.NoSender);
    }

    private sealed record ReadEnded(ReadRig Request, RigReading Reading);
}
