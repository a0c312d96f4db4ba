using System.Numerics;
using ControlMesh.Controllers.Estimation;
using ControlMesh.Plants;

namespace ControlMesh.Controllers.Analysis;

/// <summary>
/// Robustness by experiment (Bhandari, 2014), for any controller: it runs against the plant with a gain or a delay in between,
/// and a small pulse at the plant's inputs either dies away or does not.
/// </summary>
internal sealed class LoopExperiment(
    ControllerDesign design, EstimatorDesign estimator, FreePoint free, LinearPlant plant, CancellationToken stop)
    : IProbedLoop
{
    /// <summary>The pulse as a share of an input's room. A response that fills the room has therefore grown a hundredfold.</summary>
    private const double Pulse = 0.01;

    /// <summary>Moves below this share of the room are over.</summary>
    private const double Quiet = 1e-9;

    /// <summary>An oscillation that a limit holds has this much of its earlier size, or more.</summary>
    private const double Sustained = 0.999;

    private const int LeastSamples = 3000, MaxSamples = 60_000, Stretches = 12;

    private readonly int _inputs = free.Room.Length;

    public bool IsStable(Insertion inserted) => Run(inserted, Uneven()).IsStable;

    public double Oscillation(Insertion inserted)
    {
        var outputs = Run(inserted, Uneven()).Outputs;
        var changes = plant.Process.Outputs
            .Select((output, i) => Enumerable.Range(outputs.Count / 3, outputs.Count - outputs.Count / 3 - 1)
            .Select(k => (outputs[k + 1][i] - outputs[k][i]) / output.Scale).ToArray())
            .MaxBy(series => series.Sum(Math.Abs))!;
        var turns = Enumerable.Range(1, changes.Length - 1).Where(k => changes[k] > 0 != changes[k - 1] > 0).ToArray();
        return turns.Length < 2 ? double.PositiveInfinity : 2.0 * (turns[^1] - turns[0]) / (turns.Length - 1);
    }

    /// <summary>The spectrum of what reaches the plant after a pulse is the sensitivity Si at the inputs. That at the outputs is G·Si·G⁻¹.</summary>
    public IReadOnlyList<(double Frequency, double Gain)> Sensitivity()
    {
        var process = plant.Process;
        var inputs = Enumerable.Range(0, _inputs).ToArray();
        List<double[]> Answer(int input, double sign) => Run(Insertion.None, [.. inputs.Select(j => j == input ? sign : 0)]).Commands;
        var answers = inputs.Select(j => Answer(j, 1).Zip(Answer(j, -1)).ToArray()).ToArray();
        var readings = Enumerable.Range(0, process.Outputs.Count).Where(i => process.Outputs[i].Measured).ToArray();

        double Gain(double frequency)
        {
            var (z, sensitivity) = (Contour.At(frequency), new ComplexMatrix(_inputs, _inputs));
            foreach (var j in inputs)
            {
                var (power, back) = (new Complex(1 / (2 * Pulse * free.Room[j]), 0), 1 / z);
                sensitivity[j, j] = 1;
                foreach (var (up, down) in answers[j])
                {
                    for (var i = 0; i < _inputs; i++)
                    {
                        sensitivity[i, j] += power * (up[i] - down[i]);
                    }

                    power *= back;
                }
            }

            var g = plant.Flow.At(z).Transfer.Part(readings, inputs);
            return readings.Length == _inputs && (g * sensitivity * g.Inverse(out _))
                .Gain([.. readings.Select(i => process.Outputs[i].Scale)]) is var gain && double.IsFinite(gain)
                ? gain
                : sensitivity.Gain([.. process.Inputs.Select(input => input.Scale)]);
        }

        // A run says nothing of what is slower than it is long.
        var slowest = 1.0 / Length(Insertion.None);
        return [.. Contour.Quadrature(plant.Flow.LongestLag).Where(node => node.Frequency > slowest)
            .Select(node => (node.Frequency, Gain(node.Frequency)))];
    }

    /// <summary>Pulses of different sizes, so that no symmetry of the plant leaves a mode at rest.</summary>
    private double[] Uneven() => [.. Enumerable.Range(0, _inputs).Select(j => Math.Pow(-0.7, j))];

    private int Length(Insertion inserted) =>
        (int)Math.Clamp(Math.Max(2 * plant.Settling, 60 * (plant.Flow.LongestLag + inserted.Delay)), LeastSamples, MaxSamples);

    private (bool IsStable, List<double[]> Commands, List<double[]> Outputs) Run(Insertion inserted, double[] pulses)
    {
        var point = free.Point;
        var (regulator, run) = (new Regulator(design, estimator, point.Inputs.AsSpan()), new FlowRun(plant.Flow));
        var (setpoints, stretch) = (Series.Constant(point.Outputs.AsSpan()), Length(inserted) / Stretches);
        List<double[]> commands = [], outputs = [];
        double Command(int k, int input) => k < 0 ? 0 : commands[k][input];

        var moves = new double[Stretches];
        for (var (part, k) = (0, 0); part < Stretches; part++)
        {
            stop.ThrowIfCancellationRequested();
            for (; k < (part + 1) * stretch; k++, run.Advance())
            {
                run.Compute();
                outputs.Add([.. point.Outputs.Select((rest, i) => rest + run.Output(i))]);
                if (regulator.Step(outputs[k], setpoints).Status != ControlStatus.Solved)
                {
                    return (false, commands, outputs);
                }

                commands.Add([.. regulator.Inputs.ToArray().Select((value, j) => value - point.Inputs[j])]);
                for (var j = 0; j < _inputs; j++)
                {
                    var delayed = double.Lerp(Command(k - inserted.Whole, j), Command(k - inserted.Whole - 1, j), inserted.Fraction);
                    run.Inputs[j] = inserted.Gain * delayed + (k == 0 ? Pulse * free.Room[j] * pulses[j] : 0);
                    moves[part] = Math.Max(moves[part], Math.Abs(Command(k, j) - Command(k - 1, j)) / free.Room[j]);
                    if (part > 0 && design.Process.Inputs[j].ReachableFrom(point.Inputs[j] + Command(k - 1, j)) is var (low, high)
                        && Math.Min(regulator.Inputs[j] - low, high - regulator.Inputs[j]) < Quiet * free.Room[j])
                    {
                        return (false, commands, outputs);
                    }
                }
            }

            if (moves[part] < Quiet)
            {
                return (true, commands, outputs);
            }
        }

        return (moves[(2 * Stretches / 3)..].Max() < Sustained * moves[(Stretches / 3)..(2 * Stretches / 3)].Max(), commands, outputs);
    }
}
