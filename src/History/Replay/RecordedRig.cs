using ControlMesh.Field;

namespace ControlMesh.History.Replay;

/// <summary>Stands in for a real rig in a replay, which has its readings already and must never reach it.</summary>
internal sealed class RecordedRig(IReadOnlyList<bool> readsInputs, IReadOnlyList<double?>? resolutions = null) : RigDefinition
{
    public override string Description => "a recording";

    internal override IReadOnlyList<double?> Resolutions => resolutions ?? [];

    public override bool HasPermit => true;

    public override bool ReadsInput(int input) => input < readsInputs.Count && readsInputs[input];

    public override IRig Open(bool observeOnly) => throw new InvalidOperationException("A replay opens no rig.");
}
