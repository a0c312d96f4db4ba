using ControlMesh.Plants;

namespace ControlMesh.Controllers;

/// <summary>What a request's bounds and mask mean for one signal.</summary>
internal static class Restrictions
{
    private const int MaskBits = 64;

    public static ControlResult BadBounds => new(
        ControlStatus.Failed,
        Detail: "The request's bounds are not valid. Give none, or one for each input with a finite value inside it.");

    public static bool Ignores(this ControlRequest request, int output) =>
        output < MaskBits && (request.IgnoredOutputs & (1UL << output)) != 0;

    public static bool Fixes(this ControlRequest request, int input) =>
        !request.InputBounds.IsEmpty && request.InputBounds.Span[input].Width == 0;

    public static bool HasValidBounds(this ControlRequest request, int inputs)
    {
        if (request.InputBounds.IsEmpty)
        {
            return true;
        }

        foreach (var bounds in request.InputBounds.Span)
        {
            // The width is NaN when an end is, and when both ends are the same infinity.
            if (!(bounds.Width >= 0))
            {
                return false;
            }
        }

        return request.InputBounds.Length == inputs;
    }

    /// <summary>
    /// Where an input is to stay: the part of its limits that is nearest to its bounds. A fixed input keeps its value
    /// even outside its limits, because a stuck valve acts on the process from where it really is.
    /// </summary>
    public static Interval LimitsOf(this ControlRequest request, int input, Signal signal)
    {
        var limits = signal.HardLimits;
        if (request.InputBounds.IsEmpty)
        {
            return limits;
        }

        var bounds = request.InputBounds.Span[input];
        return request.Fixes(input) ? bounds : new Interval(limits.Clamp(bounds.Low), limits.Clamp(bounds.High));
    }

    /// <summary>Where a fixed input will be after this many moves towards its value.</summary>
    public static double FixedAfter(this ControlRequest request, int input, Signal signal, int moves)
    {
        var applied = request.PastInputs[0, input];
        var travel = signal.MaxMove * moves;
        return Math.Clamp(request.InputBounds.Span[input].Low, applied - travel, applied + travel);
    }
}
