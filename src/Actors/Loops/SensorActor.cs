using Akka.Actor;
using ControlMesh.Actors.Faults;
using ControlMesh.Field;

namespace ControlMesh.Actors.Loops;

/// <summary>Reads the rig once per sample, and never waits for it.</summary>
internal sealed class SensorActor(LoopContext loop) : UntypedActor
{
    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case ReadRig request:
                loop.Faults.ThrowIfCrashing(ActorRole.Sensor);
                Read(request);
                break;
            case ReadEnded ended:
                Sense(ended.Request, ended.Reading);
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    private static async Task ReportAsync(ValueTask<RigReading> read, ReadRig request, IActorRef self) =>
        self.Tell(new ReadEnded(request, await read.ConfigureAwait(false)), ActorRefs.NoSender);

    private void Read(ReadRig request)
    {
        // The rig gets half of the time to the deadline, and the solvers the rest.
        var window = request.Frame.Window;
        var read = loop.Rig.ReadAsync(request.Sample, (window.Deadline - window.Due) / 2);
        if (read.IsCompleted)
        {
            Sense(request, read.Result);
        }
        else
        {
            _ = ReportAsync(read, request, Self);
        }
    }

    private void Sense(ReadRig request, RigReading reading)
    {
        if (request.IsCurrent)
        {
            loop.Core.Sense(request.Frame, reading);
        }
    }
}
