using Akka.Actor;
using ControlMesh.Actors.Solving;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Actors.Loops;

/// <summary>
/// The parent of one loop's actors. It restarts any that crashes, however often: giving up would leave the rig
/// unattended.
/// </summary>
internal sealed class LoopActor(LoopContext loop) : UntypedActor
{
    protected override void PreStart() => loop.Actors.Connect(
        Spawn(ActorProps.For(() => new SensorActor(loop)), "sensor"),
        Spawn(ActorProps.For(() => new EstimatorActor(loop)), "estimator"),
        Spawn(ActorProps.For(() => new SupervisorActor(loop)), "supervisor"),
        Spawn(ActorProps.For(() => new ActuatorActor(loop)), "actuator"),
        [.. loop.Design.Rungs.Select((rung, index) => Spawn(RungProps(rung, index), $"rung-{index}"))]);

    protected override SupervisorStrategy SupervisorStrategy() =>
        new OneForOneStrategy(-1, -1, Decider.From(Restart), loggingEnabled: false);

    protected override void OnReceive(object message) => Unhandled(message);

    private Props RungProps(RungDefinition rung, int index)
    {
        var local = ControllerActor.PropsFor(rung.Design, loop.Lane, loop.Prebuilt?[index]);
        if (rung.Place != Placement.Local && loop.Placement is { } placement)
        {
            return placement.Place(loop, index, local);
        }

        return rung.Place == Placement.Cluster ? ActorProps.For(() => new UnavailableRungActor()) : local;
    }

    private IActorRef Spawn(Props props, string name) =>
        Context.ActorOf(props.WithDispatcher(loop.Lane.DispatcherId), name);

    private Directive Restart(Exception error)
    {
        loop.Recorder.NoteCrash(error);
        return Directive.Restart;
    }
}
