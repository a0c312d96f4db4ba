using Akka.Actor;

namespace ControlMesh.Actors.Loops;

/// <summary>The parent of the loops on one lane.</summary>
internal sealed class LaneActor : UntypedActor
{
    private readonly Dictionary<LoopContext, IActorRef> _loops = [];

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case SpawnLoop(var loop):
                var props = ActorProps.For(() => new LoopActor(loop));
                _loops[loop] = Context.ActorOf(props.WithDispatcher(loop.Lane.DispatcherId));
                break;
            case DismissLoop(var loop) when _loops.Remove(loop, out var actor):
                Context.Stop(actor);
                break;
            case DismissAll:
                foreach (var actor in _loops.Values)
                {
                    Context.Stop(actor);
                }

                _loops.Clear();
                break;
            default:
                Unhandled(message);
                break;
        }
    }
}

/// <summary>Creates a loop's actors. They are all there before the lane's next timer fires.</summary>
internal sealed record SpawnLoop(LoopContext Loop);

/// <summary>Stops a loop's actors.</summary>
internal sealed record DismissLoop(LoopContext Loop);

/// <summary>Stops the actors of every loop on the lane.</summary>
internal sealed record DismissAll
{
    public static DismissAll Instance { get; } = new();
}
