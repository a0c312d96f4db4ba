using Akka.Actor;
using Akka.Configuration;
using Akka.Dispatch;
using Akka.Dispatch.MessageQueues;

namespace ControlMesh.Actors.Time;

/// <summary>
/// A mailbox for actors that seldom have more than one message. With thousands of loops, a sample's time goes on cache
/// misses, and Akka's own queue spreads over several cache lines where this one has its next message in the first.
/// </summary>
internal sealed class LaneMailbox(Settings settings, Config config)
    : MailboxType(settings, config), IProducesMessageQueue<LaneMailbox.Messages>
{
    public override IMessageQueue Create(IActorRef owner, ActorSystem system) => new Messages();

    internal sealed class Messages : IMessageQueue, IUnboundedMessageQueueSemantics
    {
        private Envelope _first;
        private Queue<Envelope>? _rest;
        private volatile int _count;

        public bool HasMessages => _count > 0;

        public int Count => _count;

        public void Enqueue(IActorRef receiver, Envelope envelope)
        {
            lock (this)
            {
                if (_count == 0)
                {
                    _first = envelope;
                }
                else
                {
                    (_rest ??= new Queue<Envelope>()).Enqueue(envelope);
                }

                _count++;
            }
        }

        public bool TryDequeue(out Envelope envelope)
        {
            envelope = default;
            if (_count == 0)
            {
                return false;
            }

            // Only this method takes messages from the mailbox, so it cannot have become empty.
            lock (this)
            {
                envelope = _first;
                _first = --_count > 0 ? _rest!.Dequeue() : default;
                return true;
            }
        }

        public void CleanUp(IActorRef owner, IMessageQueue deadletters)
        {
            while (TryDequeue(out var envelope))
            {
                deadletters.Enqueue(owner, envelope);
            }
        }
    }
}
