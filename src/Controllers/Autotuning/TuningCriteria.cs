using System.Numerics;
using ControlMesh.Controllers.Analysis;
using ControlMesh.Plants;

namespace ControlMesh.Controllers.Autotuning;

/// <summary>A step that a tuning must reject.</summary>
/// <param name="Signal">The disturbance, or the input that the step is added to.</param>
/// <param name="Source">Its index among the inputs followed by the disturbances.</param>
/// <param name="Step">Its size.</param>
/// <param name="Noise">The standard deviation of the white noise that comes the same way.</param>
internal sealed record Load(Signal Signal, int Source, double Step, double Noise);

/// <summary>The steps and the noise by which tunings of one loop are scored (Olesen, 2012).</summary>
internal sealed class TuningCriteria
{
    /// <summary>Where none is given: a sensor's noise as a share of its scale, and a load's as a share of its step.</summary>
    private const double UsualSensorNoise = 0.002, UsualLoadNoise = 0.02;

    /// <summary>A step at an input is sized to move an output by its scale in this share of the settling time, about half a lag.</summary>
    private const double LoadRise = 0.1;

    /// <param name="plant">The plant.</param>
    /// <param name="window">Errors are summed over samples 0 to this.</param>
    /// <param name="noise">Standard deviations by signal name.</param>
    public TuningCriteria(LinearPlant plant, int window, IReadOnlyDictionary<string, double> noise)
    {
        var process = plant.Process;
        (Plant, Window) = (plant, window);
        Controlled = [.. Enumerable.Range(0, process.Outputs.Count).Where(i => process.Outputs[i].Controlled)];
        SensorNoise = [.. process.Outputs.Select(output => noise.GetValueOrDefault(output.Name, UsualSensorNoise * output.Scale))];
        Load Stepped(Signal signal, int source, double step) =>
            new(signal, source, step, noise.GetValueOrDefault(signal.Name, UsualLoadNoise * step));
        double Reach(int source, int samples) => plant.Reach(source, samples) is var reach ? Controlled.Max(i => reach[i][^1]) : 0;

        // A measured disturbance is left to feed-forward.
        Loads = [.. process.Disturbances.Select((signal, i) => Stepped(signal, process.Inputs.Count + i, signal.Scale))
            .Where(load => !load.Signal.Measured && Reach(load.Source, window) > 0)];
        if (Loads.Count == 0)
        {
            var rise = plant.Flow.LongestLag + (int)(LoadRise * plant.Settling);
            Loads = [.. process.Inputs.Select((signal, j) => Stepped(signal, j, 1 / Reach(j, rise)))
                .Where(load => double.IsFinite(load.Step))];
        }
    }

    public LinearPlant Plant { get; }

    public int Window { get; }

    /// <summary>The outputs that have set points.</summary>
    public int[] Controlled { get; }

    /// <summary>Each reading's standard deviation.</summary>
    public double[] SensorNoise { get; }

    /// <summary>A step of one scale in each unmeasured disturbance. Without any, a step added to each input.</summary>
    public IReadOnlyList<Load> Loads { get; }

    public (double[][] Outputs, double[][] Inputs) AfterSetpoint(LinearLoop loop, int stepped) =>
        loop.Simulate(Window + 1, [.. Plant.Process.Outputs.Select((output, i) => i == stepped ? output.Scale : 0)], []);

    public (double[][] Outputs, double[][] Inputs) AfterLoad(LinearLoop loop, Load load) =>
        loop.Simulate(Window + 1, [], [.. new double[load.Source], load.Step]);

    /// <summary>Jr: Σ|r − y|/scale for each controlled output, in one row for each set point that is stepped by its scale.</summary>
    public double[][] SetpointErrors(LinearLoop loop) =>
        [.. Controlled.Select(stepped => Errors(AfterSetpoint(loop, stepped).Outputs, stepped))];

    /// <summary>Jd: the same, in one row for each load.</summary>
    public double[][] LoadErrors(LinearLoop loop) => [.. Loads.Select(load => Errors(AfterLoad(loop, load).Outputs, -1))];

    /// <summary>
    /// The stationary covariances, as means over frequency of y = S·(v + Gd·w) and u = K·y. By Parseval's theorem they solve the
    /// closed loop's Lyapunov equations.
    /// </summary>
    public Variances Variances(LinearLoop loop)
    {
        var (p, m) = (Plant.Process.Outputs.Count, Plant.Process.Inputs.Count);
        var sums = new Variances(new double[p, p], new double[p, p], new double[m, m], new double[m, m]);
        foreach (var (frequency, weight) in Contour.Quadrature(loop.LongestLag))
        {
            var (s, ks, plant) = Closed(loop, frequency);
            var (sensors, loads) = (new ComplexMatrix(p, p), new ComplexMatrix(p, Loads.Count));
            for (var i = 0; i < p; i++)
            {
                sensors[i, i] = SensorNoise[i];
                for (var j = 0; j < Loads.Count; j++)
                {
                    loads[i, j] = plant[i, Loads[j].Source] * Loads[j].Noise;
                }
            }

            Add(weight, s * sensors, sums.OutputsFromSensors);
            Add(weight, s * loads, sums.OutputsFromLoads);
            Add(weight, ks * sensors, sums.InputsFromSensors);
            Add(weight, ks * loads, sums.InputsFromLoads);
        }

        return sums;
    }

    /// <summary>S = (I − G·K)⁻¹ and K·S over all outputs, and the plant's whole transfer matrix.</summary>
    public static (ComplexMatrix S, ComplexMatrix KS, ComplexMatrix Plant) Closed(LinearLoop loop, double frequency)
    {
        var z = Complex.FromPolarCoordinates(1, frequency);
        var (plant, law) = (loop.Plant.Flow.At(z).Transfer, loop.Law.At(z).Transfer);
        int[] outputs = [.. Enumerable.Range(0, plant.Rows)], inputs = [.. Enumerable.Range(0, law.Rows)];
        var k = law.Part(inputs, outputs);
        var s = (plant.Part(outputs, inputs) * k).FromIdentity(1).Inverse(out _);
        return (s, k * s, plant);
    }

    /// <summary>sum += weight·Re(H·Hᴴ).</summary>
    private static void Add(double weight, ComplexMatrix h, double[,] sum)
    {
        for (var i = 0; i < h.Rows; i++)
        {
            for (var j = 0; j < h.Rows; j++)
            {
                for (var k = 0; k < h.Columns; k++)
                {
                    sum[i, j] += weight * (h[i, k] * Complex.Conjugate(h[j, k])).Real;
                }
            }
        }
    }

    private double[] Errors(double[][] outputs, int stepped) => Array.ConvertAll(Controlled, i =>
    {
        var (perScale, setpoint, sum) = (1 / Plant.Process.Outputs[i].Scale, i == stepped ? 1 : 0, 0.0);
        foreach (var y in outputs[i])
        {
            sum += Math.Abs(setpoint - y * perScale);
        }

        return sum;
    });
}
