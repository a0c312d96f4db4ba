using Akka.Actor;

namespace ControlMesh.Actors.Loops;

/// <summary>
/// Props from a plain delegate. Akka's own take an expression tree, which is compiled for each of thousands of actors.
/// </summary>
internal static class ActorProps
{
    public static Props For<TActor>(Func<TActor> create)
        where TActor : ActorBase => Props.CreateBy(new Producer<TActor>(create));

    private sealed class Producer<TActor>(Func<TActor> create) : IIndirectActorProducer
        where TActor : ActorBase
    {
        public Type ActorType => typeof(TActor);

        public ActorBase Produce() => create();

        public void Release(ActorBase actor)
        {
            // The producer gives an actor no resources, so there is nothing to release.
        }
    }
}
