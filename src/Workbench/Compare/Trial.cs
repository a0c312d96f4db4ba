using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using ControlMesh.Controllers.Mpc.Planning;
using ControlMesh.History.Results;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Workbench.Compare;

/// <summary>The scores of one rung that ran alone, and a bounded trace of it for plots.</summary>
/// <param name="loop">The loop, with that rung as its whole ladder.</param>
/// <param name="weights">The weights that all rungs of the loop are scored with.</param>
/// <param name="samples">How many samples it will run.</param>
internal sealed class Trial(LoopDefinition loop, Weights weights, long samples) : ISampleSink
{
    private const int MaxPointsKept = 20_000;

    /// <summary>
    /// An output this far past a limit, as a share of its scale, is outside it. Soft limits are met only to about this.
    /// </summary>
    private const double LimitMargin = 1e-3;

    private readonly long _stride = (samples / MaxPointsKept) + 1;

    public RungDefinition Rung => loop.Design.Rungs[0];

    public LoopSummary Summary { get; } = new(loop, measuresLatency: false);

    /// <summary>The shared MPC cost, summed over the run, on the true outputs.</summary>
    public double Cost { get; private set; }

    /// <summary>Σ|Δu| for each input.</summary>
    public double[] Movement { get; } = new double[loop.Design.Process.Inputs.Count];

    /// <summary>The samples on which some output was outside its limits, or its range where it has none.</summary>
    public long Violations { get; private set; }

    /// <summary>The samples that the rung did not serve: it failed, or the loop was in another mode.</summary>
    public long NotServed => Summary.Samples - Summary.Served.GetValueOrDefault(Rung.Name);

    public double Iae => Summary.Outputs.Values.Where(output => output.Controlled).Sum(output => output.Iae);

    public double Ise => Summary.Outputs.Values.Where(output => output.Controlled).Sum(output => output.Ise);

    public double MedianStepMicroseconds { get; set; }

    public double WorstStepMicroseconds { get; set; }

    /// <summary>Time, true outputs, set points and inputs.</summary>
    public List<(double Time, double[] Outputs, double[] Setpoints, double[] Inputs)> Trace { get; } = [];

    public void OnSample(SampleRecord record)
    {
        Summary.Add(record);
        var process = loop.Design.Process;
        var isOutside = false;
        foreach (var (i, output) in process.Outputs.Index())
        {
            var value = record.TrueOutputs![i];
            var allowed = output.Limits ?? output.Range;
            var error = output.Controlled && double.IsFinite(record.Setpoints[0, i])
                ? (record.Setpoints[0, i] - value) / output.Scale
                : 0;
            Cost += weights.Track[i] * error * error;

            // A level that is clamped to its range has overflowed or run dry.
            isOutside |= !(Math.Abs(value - allowed.Clamp(value)) <= LimitMargin * output.Scale)
                || value <= output.Range.Low
                || value >= output.Range.High;
        }

        Violations += isOutside ? 1 : 0;
        foreach (var (i, input) in process.Inputs.Index())
        {
            var move = record.Input(i) - record.Before.History[0, i];
            var effort = record.Input(i) - process.Point.Inputs[i];
            Cost += ((weights.Move[i] * move * move) + (weights.Effort[i] * effort * effort)) / (input.Scale * input.Scale);
            Movement[i] += Math.Abs(move);
        }

        if (record.Sample % _stride == 0)
        {
            Trace.Add(
                (record.Time.TotalSeconds,
                    record.TrueOutputs!,
                    record.Setpoints[0].ToArray(),
                    record.Actuator.After!.History[0].ToArray()));
        }
    }
}
