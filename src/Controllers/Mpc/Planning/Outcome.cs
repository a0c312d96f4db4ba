using ControlMesh.Numerics;
using ControlMesh.Plants;

namespace ControlMesh.Controllers.Mpc.Planning;

/// <summary>The ways in which every MPC variant ends a step.</summary>
internal static class Outcome
{
    public static ControlResult NotFinite => new(ControlStatus.Failed, Detail: "The request or its prediction holds a value that is not finite.");

    public static ControlResult OutOfBudget => new(ControlStatus.OutOfBudget, Detail: "The time ran out before there was a plan.");

    /// <summary>Whether the values that describe the present are finite. The rest are checked through the prediction.</summary>
    public static bool IsFinite(ControlRequest request) =>
        Dense.AllFinite(request.Estimate.State.Span) && Dense.AllFinite(request.Estimate.Outputs.Span)
        && Dense.AllFinite(request.PastInputs[0]) && Dense.AllFinite(request.Disturbances[0]);

    /// <summary>Clips a move to its limits, which a solver meets only to within its tolerance.</summary>
    public static void KeepReachable(ProcessSetup process, ControlRequest request, Span<double> inputs)
    {
        for (var i = 0; i < process.Inputs.Count; i++)
        {
            inputs[i] = request.Reachable(i, process.Inputs[i]).Clamp(inputs[i]);
        }
    }
}
