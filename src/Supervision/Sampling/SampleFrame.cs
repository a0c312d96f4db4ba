using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Estimating;

namespace ControlMesh.Supervision.Sampling;

/// <summary>
/// The data of one sample, which travels from stage to stage. It has one part for each stage, and only that stage
/// writes to it. A frame is used again for a later sample, with its arrays. What a controller, an estimator or a rig
/// is given never lives in those arrays, because users' code may keep it.
/// </summary>
internal class SampleFrame(LoopDesign design)
{
    private const long NoSample = -1;

    public SampleWindow Window { get; private set; }

    public long Sample => Window.Sample;

    public ActuatorPart Actuator { get; } = new();

    public SensorPart Sensor { get; } = new();

    /// <summary>The estimator's part.</summary>
    public Situation Situation { get; } = new(design);

    public SupervisorPart Supervisor { get; } = new(design.Rungs.Count);

    /// <summary>Gives a new or cleared frame to a sample.</summary>
    public void Assign(SampleWindow window) => Window = window;

    /// <summary>Lets go of all that the sample referred to. A message that still names the frame no longer matches it.</summary>
    public void Clear()
    {
        Window = Window with { Sample = NoSample };
        Actuator.Clear();
        Sensor.Clear();
        Situation.Clear();
        Supervisor.Clear();
    }
}
