using Akka.Actor;
using ControlMesh.Actors.Time;

namespace ControlMesh.Actors.Faults;

/// <summary>The links between a loop's actors.</summary>
internal enum Hop
{
    ActuatorToSensor,
    SensorToEstimator,
    EstimatorToSupervisor,
    SupervisorToRung,
    RungToSupervisor,
    SupervisorToActuator,
}

/// <summary>The seam at which message faults enter. Only the loop's lane may send on it.</summary>
internal sealed class FaultyLink(IActorRef target, Hop hop, int rung, LoopFaults faults, Lane lane) : ICanTell
{
    public void Tell(object message, IActorRef sender)
    {
        var delivery = new Delivery(message);
        foreach (var fault in faults.Effects)
        {
            delivery = fault.Route(hop, rung, delivery);
        }

        if (delivery.IsLost)
        {
            return;
        }

        Send(delivery.Message, sender, delivery.Delay);
        if (delivery.Echo is { } echo)
        {
            Send(delivery.Message, sender, delivery.Delay + echo);
        }
    }

    private void Send(object message, IActorRef sender, TimeSpan delay)
    {
        if (delay > TimeSpan.Zero)
        {
            lane.At(lane.Now + delay, target, message);
        }
        else
        {
            target.Tell(message, sender);
        }
    }
}

/// <summary>What becomes of one message.</summary>
/// <param name="Message">The message.</param>
/// <param name="IsLost">Whether it never arrives.</param>
/// <param name="Delay">How late it arrives.</param>
/// <param name="Echo">How long after it a copy arrives, if one does.</param>
internal readonly record struct Delivery(
    object Message, bool IsLost = false, TimeSpan Delay = default, TimeSpan? Echo = null);
