using ControlMesh.Controllers;
using ControlMesh.Plants;

namespace ControlMesh.Supervision.Rungs;

/// <summary>Checks a proposed move, whatever its solver reports.</summary>
internal static class ProposalCheck
{
    /// <summary>
    /// Solvers meet their limits to about 1e-9. An excess below this share of an input's scale is rounding, which the
    /// actuator clips.
    /// </summary>
    private const double LimitTolerance = 1e-6;

    /// <summary>Why a move cannot be written in answer to a request, or null when it can.</summary>
    public static string? FlawIn(double[]? inputs, IReadOnlyList<Signal> signals, ControlRequest request)
    {
        if (inputs?.Length != signals.Count)
        {
            return "it has the wrong number of inputs";
        }

        for (var i = 0; i < inputs.Length; i++)
        {
            var allowed = request.Reachable(i, signals[i]);
            var excess = Math.Abs(inputs[i] - allowed.Clamp(inputs[i]));
            if (!(excess <= LimitTolerance * signals[i].Scale))
            {
                return FormattableString.Invariant($"{signals[i].Name} = {inputs[i]:G6}, where {allowed} is allowed");
            }
        }

        return null;
    }
}
