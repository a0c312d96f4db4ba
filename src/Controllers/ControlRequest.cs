using ControlMesh.Controllers.Estimation;
using ControlMesh.Plants;

namespace ControlMesh.Controllers;

/// <summary>All that a controller needs to choose the input for sample k, in absolute units. Any node can answer it.</summary>
public sealed record ControlRequest
{
    /// <summary>k. A controller may be asked for any sample, with gaps.</summary>
    public required long Sample { get; init; }

    /// <summary>The estimate at k.</summary>
    public required Estimate Estimate { get; init; }

    /// <summary>
    /// The outputs as read at k, with NaN for one that is bad or has no sensor. Between the readings of a slow sensor,
    /// a supervised loop gives what it predicts the sensor would read.
    /// </summary>
    public required ReadOnlyMemory<double> Readings { get; init; }

    /// <summary>Row i is every output's set point at sample k + i. It may reach further than this controller's preview.</summary>
    public required Series Setpoints { get; init; }

    /// <summary>Row i is the disturbances expected at sample k + i. Row 0 is the estimate's.</summary>
    public required Series Disturbances { get; init; }

    /// <summary>Row i is the input really applied at sample k − 1 − i, whoever chose it.</summary>
    public required Series PastInputs { get; init; }

    /// <summary>Row i is the estimate of the disturbances at sample k − 1 − i.</summary>
    public required Series PastDisturbances { get; init; }

    /// <summary>Whether this controller chose the input applied at k − 1. If not, its move would be a takeover.</summary>
    public required bool ServedLast { get; init; }

    /// <summary>What <see cref="ControllerDesign.Remember"/> wrote for this sample.</summary>
    public ReadOnlyMemory<double> Memory { get; init; }

    /// <summary>
    /// Empty, or one interval for each input: narrower limits that hold from this sample over the whole horizon.
    /// <see cref="Interval.All"/> leaves an input free, and equal ends fix it. Neither end may be NaN, nor Low above High.
    /// </summary>
    public ReadOnlyMemory<Interval> InputBounds { get; init; }

    /// <summary>Bit i is set when output i leaves the cost and its limits, as when its sensor is lost.</summary>
    public ulong IgnoredOutputs { get; init; }

    /// <summary>Whether it has bounds or ignores an output. See <see cref="ControllerDesign.HonoursRestrictions"/>.</summary>
    public bool IsRestricted => IgnoredOutputs != 0 || !InputBounds.IsEmpty;

    /// <summary>
    /// Where this sample's move may be: inside the signal's limits, one move from the last input, and inside the bounds.
    /// When the bounds are out of that reach, it is the single reachable value that is nearest to them.
    /// </summary>
    /// <param name="input">The input's index.</param>
    /// <param name="signal">That input.</param>
    public Interval Reachable(int input, Signal signal)
    {
        var reach = signal.ReachableFrom(PastInputs[0, input]);
        if (InputBounds.IsEmpty)
        {
            return reach;
        }

        var bounds = InputBounds.Span[input];
        return new Interval(reach.Clamp(bounds.Low), reach.Clamp(bounds.High));
    }
}
