using Akka.Actor;
using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Solving;
using ControlMesh.Controllers;
using ControlMesh.Field;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Rungs;
using ControlMesh.Supervision.Sampling;

namespace ControlMesh.Actors.Loops;

/// <summary>
/// Hosts a loop's core on its actors: each step that the core hands on becomes a message to the actor that owns the
/// next one. Injected message faults act on these links.
/// </summary>
internal sealed class LoopActors(LoopContext loop) : ILoopHost
{
    private ICanTell _toSensor = ActorRefs.Nobody;
    private ICanTell _toEstimator = ActorRefs.Nobody;
    private ICanTell _toSupervisor = ActorRefs.Nobody;
    private ICanTell _toActuator = ActorRefs.Nobody;
    private (ICanTell Request, ICanTell Reply)[] _rungs = [];

    public IActorRef Supervisor { get; private set; } = ActorRefs.Nobody;

    public IActorRef Actuator { get; private set; } = ActorRefs.Nobody;

    public TimeSpan Now => loop.Lane.Now;

    /// <summary>Is called once, when the actors have been made. Their addresses outlive any restart.</summary>
    public void Connect(
        IActorRef sensor, IActorRef estimator, IActorRef supervisor, IActorRef actuator, IActorRef[] rungs)
    {
        Supervisor = supervisor;
        Actuator = actuator;
        _toSensor = Link(sensor, Hop.ActuatorToSensor);
        _toEstimator = Link(estimator, Hop.SensorToEstimator);
        _toSupervisor = Link(supervisor, Hop.EstimatorToSupervisor);
        _toActuator = Link(actuator, Hop.SupervisorToActuator);
        _rungs = [.. rungs.Select((rung, i) =>
            (Link(rung, Hop.SupervisorToRung, i), Link(supervisor, Hop.RungToSupervisor, i)))];
    }

    public void ReadRig(SampleFrame frame) => _toSensor.Tell(new ReadRig(frame), ActorRefs.NoSender);

    public void SendToEstimator(SampleFrame frame) => _toEstimator.Tell(new RigRead(frame), ActorRefs.NoSender);

    public void SendToSupervisor(SampleFrame frame) =>
        _toSupervisor.Tell(new StateEstimated(frame), ActorRefs.NoSender);

    public void AskRung(SampleFrame frame, int rung, ControlRequest request, bool startCold)
    {
        // A lane that opens a sample after its deadline is overloaded, and needs the solvers' time for writing.
        var window = frame.Window;
        if (frame.Actuator.OpenedAt >= window.Deadline && !loop.Design.Rungs[rung].Design.IsFixedTime)
        {
            loop.Core.Accept(frame.Sample, rung, RungAnswer.Shed);
            return;
        }

        var ask = new ProposeMove(loop.Incarnation, rung, request, window.Deadline, _rungs[rung].Reply)
        {
            StartCold = startCold,
            WantsPrediction = window.Due <= loop.WatchedUntil,
            Fault = loop.Faults.ForRung(rung),
            Trace = loop.Tracer?.ContextFor((SampleRecord)frame, rung) ?? default,
        };
        _rungs[rung].Request.Tell(ask, ActorRefs.NoSender);
    }

    public void SendToActuator(SampleFrame frame, Decision decision) =>
        _toActuator.Tell(new MoveDecided(frame, decision), ActorRefs.NoSender);

    public void WriteRig(SampleFrame frame, double[]? values)
    {
        if (values is null)
        {
            loop.Core.Close(frame, sent: null, outcome: null);
            return;
        }

        var timeLeft = frame.Window.End - frame.Actuator.ActedAt;
        var write = loop.Rig.WriteAsync(values, timeLeft > TimeSpan.Zero ? timeLeft : TimeSpan.Zero);
        if (write.IsCompleted)
        {
            loop.Core.Close(frame, values, write.Result);
        }
        else
        {
            _ = ReportAsync(write, frame, frame.Sample);
        }
    }

    public void Publish(SampleFrame frame) => loop.Recorder.Publish((SampleRecord)frame);

    private async Task ReportAsync(ValueTask<WriteOutcome> write, SampleFrame frame, long sample) =>
        Actuator.Tell(new WriteEnded(frame, sample, await write.ConfigureAwait(false)), ActorRefs.NoSender);

    private FaultyLink Link(IActorRef target, Hop hop, int rung = -1) =>
        new FaultyLink(target, hop, rung, loop.Faults, loop.Lane);
}
