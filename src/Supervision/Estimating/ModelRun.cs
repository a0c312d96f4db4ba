using ControlMesh.Controllers.Estimation;
using ControlMesh.Plants;

namespace ControlMesh.Supervision.Estimating;

/// <summary>
/// The model, run on from one estimate with the inputs that are really applied, and corrected by no reading. It says
/// how far each output should have moved since then. Disturbances without a sensor stay as they were estimated.
/// </summary>
/// <param name="State">The model's state now.</param>
/// <param name="StartOutputs">Its outputs at the start.</param>
/// <param name="Outputs">Its outputs now.</param>
/// <param name="StartDisturbances">The disturbances as estimated at the start.</param>
internal sealed record ModelRun(double[] State, double[] StartOutputs, double[] Outputs, double[] StartDisturbances)
{
    public static ModelRun From(Estimate estimate, ProcessSetup process)
    {
        var outputs = OutputsAt(estimate.State.Span, process);
        return new ModelRun(estimate.State.ToArray(), outputs, outputs, estimate.Disturbances.ToArray());
    }

    public double ChangeOf(int output) => Outputs[output] - StartOutputs[output];

    /// <summary>The run one sample later.</summary>
    /// <param name="process">The process.</param>
    /// <param name="pastInputs">The inputs applied before that sample.</param>
    /// <param name="pastDisturbances">The disturbances before it. Only those that have a sensor are taken from here.</param>
    public ModelRun Step(ProcessSetup process, Series pastInputs, Series pastDisturbances)
    {
        var disturbances = pastDisturbances.Values.ToArray();
        for (var i = 0; i < disturbances.Length; i++)
        {
            var signal = i % pastDisturbances.Width;
            disturbances[i] = process.Disturbances[signal].Measured ? disturbances[i] : StartDisturbances[signal];
        }

        var taps = new double[process.Sampled.Taps.Length];
        var next = new double[State.Length];
        process.Sampled.Gather(pastInputs, new Series(disturbances, pastDisturbances.Width), taps);
        process.Sampled.Step(State, taps, next);
        if (!Finite.AreFinite(next))
        {
            // Outside the domain of its equations a model gives NaN, and its linearisation stands in.
            process.Linear.Step(State, taps, next);
        }

        return this with { State = next, Outputs = OutputsAt(next, process) };
    }

    private static double[] OutputsAt(ReadOnlySpan<double> state, ProcessSetup process)
    {
        var outputs = new double[process.Outputs.Count];
        process.Sampled.Output(state, outputs);
        if (!Finite.AreFinite(outputs))
        {
            process.Linear.Output(state, outputs);
        }

        return outputs;
    }
}
