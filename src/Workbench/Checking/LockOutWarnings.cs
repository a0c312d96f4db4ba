using ControlMesh.Numerics;
using ControlMesh.Plants;
using static System.FormattableString;

namespace ControlMesh.Workbench.Checking;

/// <summary>
/// Finds safe values that take the process past a trip and keep it there, where an ordinary reset is refused.
/// </summary>
internal static class LockOutWarnings
{
    /// <summary>A model that has not come to rest after this many samples is judged by its slope.</summary>
    private const int LongestRun = 50_000;

    /// <summary>A state that moves by less than this share of its travel so far has come to rest.</summary>
    private const double AtRest = 1e-9;

    /// <summary>An output that keeps this share of its slope over the second half of the run is a ramp.</summary>
    private const double Ramp = 0.95;

    public static IEnumerable<string> Of(ProcessSetup process)
    {
        if (process.Outputs.All(output => output.Trip is null) || process.Inputs.All(input => input.Safe is null))
        {
            yield break;
        }

        foreach (var (output, end) in process.Outputs.Zip(FinalOutputs(process)))
        {
            if (output.Trip is { } trip && !trip.Contains(end))
            {
                yield return $"By the model, the safe values take '{output.Name}' past its trip "
                    + Invariant($"at {trip.Clamp(end):G6} and keep it there, so a plain reset would be refused. ")
                    + """Move that trip or the safe value, or reset with {"recover": true}.""";
            }
        }
    }

    /// <summary>Where the outputs end when the inputs go safe at the operating point. A ramp ends at infinity.</summary>
    private static double[] FinalOutputs(ProcessSetup process)
    {
        var model = process.Sampled;
        var point = process.Point;
        var taps = new double[model.Taps.Length];
        double[] safe = [.. process.Inputs.Select((input, i) => input.Safe ?? point.Inputs[i])];
        model.Gather(Series.Constant(safe), Series.Constant(point.Disturbances.AsSpan()), taps);

        double[] state = [.. point.State];
        double[] outputs = [.. point.Outputs];
        var next = new double[state.Length];
        var nextOutputs = new double[outputs.Length];
        var slopes = new double[outputs.Length];
        var halfwaySlopes = new double[outputs.Length];
        for (var sample = 0; sample < LongestRun; sample++)
        {
            // A run that overflows, or leaves the domain of the equations, ends where it last made sense.
            model.Step(state, taps, next);
            model.Output(next, nextOutputs);
            if (!Dense.AllFinite(next) || !Dense.AllFinite(nextOutputs) || IsAtRest(state, next, point.State.AsSpan()))
            {
                return outputs;
            }

            for (var i = 0; i < outputs.Length; i++)
            {
                slopes[i] = nextOutputs[i] - outputs[i];
                halfwaySlopes[i] = sample == LongestRun / 2 ? slopes[i] : halfwaySlopes[i];
            }

            next.CopyTo(state, 0);
            nextOutputs.CopyTo(outputs, 0);
        }

        bool IsRamp(int i) => Math.Abs(slopes[i]) > AtRest * process.Outputs[i].Scale && slopes[i] / halfwaySlopes[i] > Ramp;

        return [.. outputs.Select((value, i) => IsRamp(i) ? slopes[i] * double.PositiveInfinity : value)];
    }

    private static bool IsAtRest(double[] state, double[] next, ReadOnlySpan<double> start)
    {
        for (var i = 0; i < state.Length; i++)
        {
            if (Math.Abs(next[i] - state[i]) > AtRest * Math.Abs(next[i] - start[i]))
            {
                return false;
            }
        }

        return true;
    }
}
