using ControlMesh.Plants.Models;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Plants.Simulation;

/// <summary>Reads where a simulated plant starts. It need not be at rest there.</summary>
internal static class InitialState
{
    private const int MaxSweeps = 200;

    /// <summary>How closely the state must give a named output, as a share of that output's size.</summary>
    private const double Tolerance = 1e-12;

    /// <summary>The usual start, with the named states, inputs, disturbances and outputs replaced.</summary>
    public static OperatingPoint Read(Setting initial, ProcessSetup process, OperatingPoint usual)
    {
        var named = ModelCatalog.ReadPoint(initial, process.Model);
        double[] Replace(IReadOnlyList<Signal> signals, IEnumerable<double> values) =>
            [.. values.Select((value, i) => i < signals.Count ? named.GetValueOrDefault(signals[i].Name, value) : value)];

        var (state, outputs) = (Replace(process.States, usual.State), new double[process.Outputs.Count]);
        if (!TryReachOutputs(process, named, state, outputs))
        {
            throw initial.Error(
                "No state of the model gives these outputs.", "Name the states themselves, with values at which the outputs are defined.");
        }

        return new OperatingPoint(
            [.. state], [.. Replace(process.Inputs, usual.Inputs)], [.. Replace(process.Disturbances, usual.Disturbances)], [.. outputs]);
    }

    /// <summary>Moves the states that were not named, each time by the least that corrects one named output (Kaczmarz's method).</summary>
    private static bool TryReachOutputs(ProcessSetup process, Dictionary<string, double> named, double[] state, double[] outputs)
    {
        var n = state.Length;
        var c = new double[outputs.Length * n];
        var free = Enumerable.Range(0, n).Where(j => j >= process.States.Count || !named.ContainsKey(process.States[j].Name)).ToList();
        for (var sweep = 0; sweep < MaxSweeps; sweep++)
        {
            var settled = true;
            for (var i = 0; i < outputs.Length; i++)
            {
                process.Sampled.Output(state, outputs, c);
                var wanted = named.GetValueOrDefault(process.Outputs[i].Name, outputs[i]);
                if (!(Math.Abs(wanted - outputs[i]) <= Tolerance * (Math.Abs(wanted) + process.Outputs[i].Scale)))
                {
                    settled = false;
                    var step = (wanted - outputs[i]) / free.Sum(j => c[i * n + j] * c[i * n + j]);
                    free.ForEach(j => state[j] += step * c[i * n + j]);
                }
            }

            if (settled)
            {
                return true;
            }
        }

        return false;
    }
}
