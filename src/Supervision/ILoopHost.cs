using ControlMesh.Controllers;
using ControlMesh.Supervision.Sampling;

namespace ControlMesh.Supervision;

/// <summary>
/// Carries a sample from one step of <see cref="LoopCore"/> to the next, and connects it to the rig and the rungs.
/// The actors do so with messages, and a replay with direct calls. A host decides nothing.
/// </summary>
internal interface ILoopHost
{
    /// <summary>The time that frames are stamped with. No rule depends on it.</summary>
    TimeSpan Now { get; }

    /// <summary>Leads to <see cref="LoopCore.Sense"/>.</summary>
    void ReadRig(SampleFrame frame);

    /// <summary>Leads to <see cref="LoopCore.Estimate"/>.</summary>
    void SendToEstimator(SampleFrame frame);

    /// <summary>Leads to <see cref="LoopCore.Supervise"/>, and at the deadline to <see cref="LoopCore.EndSupervision"/>.</summary>
    void SendToSupervisor(SampleFrame frame);

    /// <summary>Leads to <see cref="LoopCore.Accept"/>.</summary>
    void AskRung(SampleFrame frame, int rung, ControlRequest request, bool startCold);

    /// <summary>Leads to <see cref="LoopCore.Actuate"/>. If the decision is lost, the host calls that without one.</summary>
    void SendToActuator(SampleFrame frame, Decision decision);

    /// <summary>Leads to <see cref="LoopCore.Close"/>. The values are null when nothing is to be written.</summary>
    void WriteRig(SampleFrame frame, double[]? values);

    /// <summary>The sample is over, and no stage will change its frame again.</summary>
    void Publish(SampleFrame frame);
}
