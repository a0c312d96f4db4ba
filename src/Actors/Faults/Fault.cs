using ControlMesh.Field;

namespace ControlMesh.Actors.Faults;

/// <summary>
/// One fault's effect on one loop while it is in force. It overrides the seams at which it enters.
/// <see cref="Distort"/> and <see cref="Write"/> are called under the rig's lock, and all the rest on the loop's lane.
/// </summary>
internal abstract class Fault
{
    /// <summary>Whether the whole loop stands still.</summary>
    public virtual bool Pauses => false;

    /// <summary>The loop's clock has reached a sample, which it may yet skip.</summary>
    public virtual void Tick(long sample)
    {
    }

    public virtual RigReading Distort(RigReading reading, long sample) => reading;

    /// <summary>Changes a write on its way to the actuators, and says whether it goes on.</summary>
    /// <param name="values">What is being written.</param>
    /// <param name="positions">Where the actuators are.</param>
    public virtual bool Write(Span<double> values, ReadOnlySpan<double> positions) => true;

    public virtual PlantUpset Upset(PlantUpset others) => others;

    public virtual ControllerFault Disturb(int rung, ControllerFault others) => others;

    /// <summary>Says what becomes of a message. The rung is -1 on a link that has none.</summary>
    public virtual Delivery Route(Hop hop, int rung, Delivery others) => others;

    public virtual bool Crashes(ActorRole actor) => false;
}

/// <summary>The actors of a loop, but for its rungs.</summary>
internal enum ActorRole
{
    Sensor,
    Estimator,
    Supervisor,
    Actuator,
}

/// <summary>What an injected crash throws.</summary>
internal sealed class InjectedFaultException(string message) : Exception(message);
