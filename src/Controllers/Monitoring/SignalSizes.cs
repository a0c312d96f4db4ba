using ControlMesh.Plants;

namespace ControlMesh.Controllers.Monitoring;

/// <summary>The sizes by which the guards judge a signal, whatever its file leaves out.</summary>
internal static class SignalSizes
{
    /// <summary>A worn valve may ignore a move of up to this share of its travel.</summary>
    private const double SlackShare = 0.05;

    /// <summary>A solver, or a register's rounding, may leave an input this share of its travel short of a limit.</summary>
    private const double LimitShare = 0.001;

    /// <summary>The width of an input's limits, or its scale where it has none.</summary>
    public static double Travel(this Signal input) =>
        input.HardLimits.Width is var width && double.IsFinite(width) ? width : input.Scale;

    /// <summary>Whether the input has limits on both sides.</summary>
    public static bool HasTravel(this Signal input) => double.IsFinite(input.HardLimits.Width);

    public static double Slack(this Signal input) => SlackShare * input.Travel();

    /// <summary>
    /// The size of the changes that matter in an output: its scale if it has one, or else the width of its trip, of its
    /// limits or of what the inputs can reach, or else its size at the operating point.
    /// </summary>
    public static double SpanOf(this ProcessSetup process, int output)
    {
        var signal = process.Outputs[output];
        var size = Math.Abs(process.Point.Outputs[output]);
        return FirstUsable(signal.StatedScale, StatedWidth(signal), process.Reach(output), size) ?? 1;
    }

    /// <summary>The span without a scale, where it follows from stated bounds. Null where it would be a guess.</summary>
    public static double? KnownWidthOf(this ProcessSetup process, int output) =>
        FirstUsable(StatedWidth(process.Outputs[output]), process.Inputs.All(HasTravel) ? process.Reach(output) : null);

    /// <summary>1 for a value at the input's upper limit, -1 at its lower limit, and 0 between them.</summary>
    public static int LimitAt(this Signal input, double value)
    {
        var margin = LimitShare * input.Travel();
        if (value >= input.HardLimits.High - margin)
        {
            return 1;
        }

        return value <= input.HardLimits.Low + margin ? -1 : 0;
    }

    /// <summary>How far the inputs' whole travel moves an output, or null if it does not settle.</summary>
    private static double? Reach(this ProcessSetup process, int output)
    {
        var response = ModelResponse.Of(process.Linear);
        var reach = process.Inputs.Select((input, i) => Math.Abs(response.InputGain(output, i)) * input.Travel()).Sum();
        return response.Settles(output) ? reach : null;
    }

    private static double? StatedWidth(Signal output) =>
        FirstUsable(output.Range.Width, output.Trip?.Width, output.Limits?.Width);

    private static double? FirstUsable(params double?[] sizes) =>
        sizes.FirstOrDefault(size => size is > 0 and < double.PositiveInfinity);
}
