using System.Numerics;
using ControlMesh.Controllers.Analysis;

namespace ControlMesh.Controllers.Autotuning;

/// <summary>The measures of one tuning of a single loop, with each variance split into the parts from the sensor and from the loads.</summary>
internal sealed record SweepCell(double Ms, double Jr, double Jd, double RyyV, double RyyW, double RuuV, double RuuW);

/// <summary>A single loop's measures over a grid of tunings.</summary>
/// <param name="Axes">One or two.</param>
/// <param name="Cells">By the first axis and then the second; null where the loop is unstable.</param>
internal sealed record Sweep(IReadOnlyList<SweepAxis> Axes, SweepCell?[][] Cells)
{
    private const int FinePoints = 200, CoarsePoints = 25;

    /// <summary>Sweeps around a tuning: on a fine grid for ARIMAX MPC on its own model, and else on a coarse one.</summary>
    public static Sweep Around(
        RungFamily family, double[] x, TuningCriteria criteria, bool plantIsModel, IProgress<double>? progress, CancellationToken stop)
    {
        var blends = family.IsQuick && plantIsModel;
        var axes = family.Axes(x, blends ? FinePoints : CoarsePoints);
        Score? At(int i, int j)
        {
            stop.ThrowIfCancellationRequested();
            var tuning = x.ToArray();
            tuning[axes[^1].Parameter] = axes[^1].Settings[j];
            tuning[axes[0].Parameter] = axes[0].Settings[i];
            return Score.Of(criteria, family.Law(tuning));
        }

        var (across, up) = (axes[0].Values.Length, axes.Count == 1 ? 1 : axes[1].Values.Length);
        var cells = new SweepCell?[across][];
        for (var i = 0; i < across; i++)
        {
            progress?.Report((double)i / across);
            cells[i] = blends && At(i, 0) is { } eager && At(i, up - 1) is { } idle
                ? Blend(eager, idle, axes[1].Values)
                : [.. Enumerable.Range(0, up).Select(j => At(i, j) is { } score ? Cell(score) : null)];
        }

        return new Sweep(axes, cells);
    }

    public static SweepCell Cell(Score score) => new(
        score.Ms, Score.Norm(score.Jr), Score.Norm(score.Jd), score.Variances.OutputsFromSensors[0, 0],
        score.Variances.OutputsFromLoads[0, 0],
        score.Variances.InputsFromSensors[0, 0], score.Variances.InputsFromLoads[0, 0]);

    /// <summary>
    /// Every α from the loops with α = 0 and α = 1. The noise model (1 − αq⁻¹)/(1 − q⁻¹) is their weighted mean and the prediction is
    /// linear in it, so on the controller's own model every response to a disturbance is ((1 − α)·x₀ + α·(1 − q⁻¹)·x₁)/(1 − αq⁻¹).
    /// </summary>
    private static SweepCell?[] Blend(Score eager, Score idle, double[] alphas)
    {
        var criteria = eager.TuningCriteria;
        var spectrum = Contour.Quadrature(eager.Loop.LongestLag).Select(node =>
        {
            var (first, last) = (TuningCriteria.Closed(eager.Loop, node.Frequency), TuningCriteria.Closed(idle.Loop, node.Frequency));
            var difference = 1 - Complex.FromPolarCoordinates(1, -node.Frequency);
            var load = criteria.Loads.Sum(source => ComplexMatrix.Square(first.Plant[0, source.Source] * source.Noise));
            return (node.Weight, Load: load, Difference: difference, S0: first.S[0, 0], S1: difference * last.S[0, 0], U0: first.KS[0, 0],
                U1: difference * last.KS[0, 0]);
        }).ToArray();
        var steps = criteria.Loads.Select(
            load => (criteria.AfterLoad(eager.Loop, load).Outputs[0], criteria.AfterLoad(idle.Loop, load).Outputs[0])).ToArray();
        var (sensor, scale, jr) = (Math.Pow(criteria.SensorNoise[0], 2), criteria.Plant.Process.Outputs[0].Scale, Score.Norm(eager.Jr));

        return Array.ConvertAll<double, SweepCell?>(alphas, alpha =>
        {
            double peak = 0, yv = 0, yw = 0, uv = 0, uw = 0, squares = 0;
            foreach (var node in spectrum)
            {
                var filter = 1 / ComplexMatrix.Square(1 - alpha + alpha * node.Difference);
                var (s, u) = (filter * ComplexMatrix.Square((1 - alpha) * node.S0 + alpha * node.S1),
                    filter * ComplexMatrix.Square((1 - alpha) * node.U0 + alpha * node.U1));
                peak = Math.Max(peak, s);
                (yv, yw) = (yv + node.Weight * s, yw + node.Weight * s * node.Load);
                (uv, uw) = (uv + node.Weight * u, uw + node.Weight * u * node.Load);
            }

            foreach (var (y0, y1) in steps)
            {
                double y = 0, sum = 0;
                for (var k = 1; k < y0.Length; k++)
                {
                    y = alpha * y + (1 - alpha) * y0[k] + alpha * (y1[k] - y1[k - 1]);
                    sum += Math.Abs(y);
                }

                squares += sum * sum;
            }

            return new(Math.Sqrt(peak), jr, Math.Sqrt(squares) / scale, sensor * yv, yw, sensor * uv, uw);
        });
    }
}
