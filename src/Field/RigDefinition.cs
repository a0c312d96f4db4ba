namespace ControlMesh.Field;

/// <summary>A loop's plant block, read and checked. Nothing is connected until it is opened.</summary>
internal abstract class RigDefinition
{
    /// <summary>The kind of link and its address, for people, without credentials.</summary>
    public abstract string Description { get; }

    /// <summary>Whether the mesh file lets faults be injected into this rig.</summary>
    public virtual bool AllowsFaults => false;

    /// <summary>A canonical name for each point that the loop writes, so that two loops that share one can be refused.</summary>
    public virtual IReadOnlyList<string> WrittenPoints => [];

    /// <summary>What the user should know before running.</summary>
    public virtual IReadOnlyList<string> Warnings => [];

    /// <summary>Whether readings carry this input's present value. If so, the loop writes nothing until it has read it.</summary>
    public abstract bool ReadsInput(int input);

    /// <summary>Starts to connect, and returns at once. With <paramref name="observeOnly"/>, nothing at all is ever written.</summary>
    public abstract IRig Open(bool observeOnly);
}
