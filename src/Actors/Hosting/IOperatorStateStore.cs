using ControlMesh.Supervision.Modes;

namespace ControlMesh.Actors.Hosting;

/// <summary>Keeps set points, modes and latched trips across a restart.</summary>
internal interface IOperatorStateStore
{
    /// <summary>What was last saved for a loop, or null.</summary>
    OperatorState? Load(string loop);

    /// <summary>
    /// Returns at once, since lanes call it too. The task ends with true once this state, or one with a higher revision, would
    /// survive kill -9; and with false, within a few seconds, when it cannot be stored.
    /// </summary>
    Task<bool> SaveAsync(string loop, OperatorState state);
}
