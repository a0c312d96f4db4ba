using ControlMesh.Supervision.Modes;

namespace ControlMesh.Supervision.Design;

/// <summary>What changes at one time.</summary>
/// <param name="At">It is in force for the first sample at or after this time.</param>
/// <param name="Setpoints">New set points, by output index.</param>
/// <param name="Disturbances">New values of a simulated plant's disturbances, by index.</param>
/// <param name="Commands">What an operator might have done.</param>
internal sealed record ScheduleEntry(
    TimeSpan At,
    IReadOnlyList<(int Signal, double Value)> Setpoints,
    IReadOnlyList<(int Signal, double Value)> Disturbances,
    IReadOnlyList<LoopCommand> Commands);
