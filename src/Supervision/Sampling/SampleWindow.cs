namespace ControlMesh.Supervision.Sampling;

/// <summary>One sample's times, on its host's clock.</summary>
/// <param name="Sample">k.</param>
/// <param name="Due">When it should start.</param>
/// <param name="Deadline">When the supervisor decides at the latest.</param>
/// <param name="End">When its period ends.</param>
/// <param name="IsShutdown">Whether the loop is stopping, and this sample only leaves the rig safe.</param>
internal readonly record struct SampleWindow(
    long Sample, TimeSpan Due, TimeSpan Deadline, TimeSpan End, bool IsShutdown = false)
{
    /// <summary>
    /// When the actuator stops waiting for the supervisor: late enough for a decision that was made at the deadline,
    /// and early enough to write.
    /// </summary>
    public TimeSpan Overdue => Deadline + ((End - Deadline) / 2);
}
