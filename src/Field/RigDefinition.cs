namespace ControlMesh.Field;

/// <summary>
/// A loop's <c>plant</c> block, read and checked. Derive from it to connect a loop to your own kind of rig.
/// </summary>
/// <remarks>
/// A definition is also made for a file that is only checked or simulated, so it connects to nothing until it is opened.
/// Its properties do not change, and any thread may read them.
/// </remarks>
public abstract class RigDefinition
{
    /// <summary>The kind of link and its address, for people. It must hold no credentials.</summary>
    public abstract string Description { get; }

    /// <summary>
    /// Whether faults may be injected into this rig. They move real actuators, so the default is false.
    /// </summary>
    public virtual bool AllowsFaults => false;

    /// <summary>
    /// A name for each point that the loop writes, spelt the same by every loop that could reach that point. A mesh in
    /// which two loops share a name is refused.
    /// </summary>
    public virtual IReadOnlyList<string> WrittenPoints => [];

    /// <summary>What the user should know before running.</summary>
    public virtual IReadOnlyList<string> Warnings => [];

    /// <summary>For each output and then each disturbance, the smallest step that its point can show, where known.</summary>
    internal virtual IReadOnlyList<double?> Resolutions => [];

    /// <summary>
    /// Whether the device can withdraw its permit. If so, nothing is written while <see cref="RigReading.Permit"/> is
    /// unknown, as after a failed read. If not, a rig that cannot be read still gets its safe values.
    /// </summary>
    public abstract bool HasPermit { get; }

    /// <summary>
    /// Whether <see cref="RigReading.Inputs"/> carries this input's present value. If so, the loop writes nothing until
    /// it has read that value, and starts from it. If not, the loop starts from the operating point.
    /// </summary>
    /// <param name="input">The input's index in the model's order.</param>
    public abstract bool ReadsInput(int input);

    /// <summary>
    /// Starts to connect, and returns at once. A device that cannot be reached is no reason to throw: the rig gives bad
    /// readings until it can.
    /// </summary>
    /// <param name="observeOnly">
    /// If true, the loop never writes, and the rig must not write anything of its own either, such as a heartbeat.
    /// </param>
    public abstract IRig Open(bool observeOnly);
}
