using ControlMesh.Field;
using ControlMesh.Supervision.Writing;

namespace ControlMesh.Supervision.Sampling;

/// <summary>What the sensor adds to a frame.</summary>
internal sealed class SensorPart
{
    private AppliedInputs? _applied;

    /// <summary>The readings as they came, or null when the sensor never got the sample.</summary>
    public RigReading? Reading { get; private set; }

    /// <summary>The inputs applied so far, with the device's own values where ours were in doubt.</summary>
    public AppliedInputs Applied => _applied ?? throw new InvalidOperationException("The rig has not been read.");

    public TimeSpan ReadAt { get; private set; }

    public void Set(RigReading reading, AppliedInputs applied, TimeSpan now)
    {
        Reading = reading;
        _applied = applied;
        ReadAt = now;
    }

    public void Clear()
    {
        Reading = null;
        _applied = null;
        ReadAt = default;
    }
}
