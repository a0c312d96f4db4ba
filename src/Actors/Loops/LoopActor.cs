using Akka.Actor;
using ControlMesh.Actors.Solving;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Actors.Loops;

/// <summary>The parent of one loop's actors. It restarts any that crashes, however often: giving up would leave the rig unattended.</summary>
internal sealed class LoopActor(LoopContext loop) : UntypedActor
{
    protected override void PreStart()
    {
        loop.SensorActor = Spawn(ActorProps.For(() => new SensorActor(loop)), "sensor");
        loop.EstimatorActor = Spawn(ActorProps.For(() => new EstimatorActor(loop)), "estimator");
        loop.SupervisorActor = Spawn(ActorProps.For(() => new SupervisorActor(loop)), "supervisor");
        loop.ActuatorActor = Spawn(ActorProps.For(() => new ActuatorActor(loop)), "actuator");
        loop.RungActors = [.. loop.Design.Rungs.Select((rung, index) => Spawn(RungProps(rung, index), $"rung-{index}"))];
    }

    protected override SupervisorStrategy SupervisorStrategy() => new OneForOneStrategy(-1, -1, Decider.From(Restart), loggingEnabled: false);

    protected override void OnReceive(object message) => Unhandled(message);

    private Props RungProps(RungDefinition rung, int index)
    {
        var local = ControllerActor.PropsFor(rung.Design, loop.Lane, loop.Prebuilt?[index]);
        return rung.Place == Placement.Local ? local
            : loop.Placement is { } placement ? placement.Place(loop, index, local)
            : rung.Place == Placement.Auto ? local
            : ActorProps.For(() => new UnavailableRungActor());
    }

    private IActorRef Spawn(Props props, string name) => Context.ActorOf(props.WithDispatcher(loop.Lane.DispatcherId), name);

    private Directive Restart(Exception error)
    {
        loop.Recorder.NoteCrash(error);
        return Directive.Restart;
    }
}
