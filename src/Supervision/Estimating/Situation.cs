using ControlMesh.Controllers.Estimation;
using ControlMesh.Plants;
using ControlMesh.Supervision.Screens;
using ControlMesh.Supervision.Writing;

namespace ControlMesh.Supervision.Estimating;

/// <summary>All that the edge knows of the process at one sample.</summary>
/// <param name="Sample">k.</param>
/// <param name="Readings">The readings, screened.</param>
/// <param name="Outputs">The good readings of the outputs, with NaN for the rest.</param>
/// <param name="Permit">Whether the rig allows writes, or null when that could not be read.</param>
/// <param name="Applied">The inputs applied before this sample.</param>
/// <param name="Beliefs">One per estimator, null for one that failed. Empty until the first good readings.</param>
internal sealed record Situation(long Sample, ScreenedReadings Readings, double[] Outputs, bool? Permit, AppliedInputs Applied, Belief?[] Beliefs)
{
    public bool HasStarted => Beliefs.Length > 0;
}

/// <summary>One estimator's view.</summary>
/// <param name="Estimate">Its estimate for this sample.</param>
/// <param name="PastDisturbances">Row i is its estimate of the disturbances i + 1 samples ago.</param>
internal readonly record struct Belief(Estimate Estimate, Series PastDisturbances);
