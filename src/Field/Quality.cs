namespace ControlMesh.Field;

/// <summary>Why a reading can or cannot be used. Later versions may add kinds of bad reading.</summary>
/// <remarks>
/// A rig need only tell <see cref="Good"/>, <see cref="Missing"/> and <see cref="Stale"/> apart. The loop tests each good
/// reading for the other faults. The numbers are stored in the history, so they never change.
/// </remarks>
public enum Quality : byte
{
    /// <summary>The value can be used.</summary>
    Good = 0,

    /// <summary>There is no value: the signal has no sensor, or the device did not give one.</summary>
    Missing = 1,

    /// <summary>The value is too old to describe the process.</summary>
    Stale = 2,

    /// <summary>The value is NaN or infinite.</summary>
    NotFinite = 3,

    /// <summary>The value lies well outside the signal's range.</summary>
    OutOfRange = 4,

    /// <summary>The value has stood still when it should have moved.</summary>
    Frozen = 5,

    /// <summary>The value has jumped further than the process can move in one sample.</summary>
    Spike = 6,
}
