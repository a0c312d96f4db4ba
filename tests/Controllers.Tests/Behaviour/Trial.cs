using ControlMesh.Controllers.Estimation;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;
using ControlMesh.Plants.Simulation;

namespace ControlMesh.Controllers.Tests.Behaviour;

/// <summary>A simulated loop written as in a mesh file, with one 'controller', and the record of its run.</summary>
internal sealed class Trial
{
    private readonly SimulatedPlant _truth;
    private readonly Random _noise = new(1);

    public Trial(string loop, string controller, string? estimator = null)
    {
        var (setting, rung, filter) = (Yaml.Parse(loop), Yaml.Parse(controller), estimator is null ? null : Yaml.Parse(estimator));
        Process = ProcessReader.Read(setting, ModelCatalog.Read);
        _truth = SimulatedPlant.Read(setting["plant"], Process);
        Design = ControllerCatalog.Read(rung, Process);
        Estimator = EstimatorCatalog.Read(filter, Process);
        setting.RefuseUnknownKeys();
        rung.RefuseUnknownKeys();
        filter?.RefuseUnknownKeys();
        Setpoints = _ => [.. Process.Point.Outputs];
        Disturbances = _ => [.. _truth.Start.Disturbances];
        Restart();
    }

    public ProcessSetup Process { get; }

    public ControllerDesign Design { get; }

    public EstimatorDesign Estimator { get; }

    public Regulator Regulator { get; private set; } = null!;

    public PlantSimulator Plant { get; private set; } = null!;

    public Func<int, double[]> Setpoints { get; set; }

    public Func<int, double[]> Disturbances { get; set; }

    /// <summary>Whether an output's reading is bad at a sample.</summary>
    public Func<int, int, bool> IsBad { get; set; } = (_, _) => false;

    /// <summary>What the plant adds to each input, unknown to the controller.</summary>
    public double[]? Load { get; set; }

    /// <summary>An input that stays at a value, whatever is asked of it.</summary>
    public (int Input, double Value)? Stuck { get; set; }

    /// <summary>Called after each sample's request is answered.</summary>
    public Action<ControlRequest>? Watch { get; set; }

    /// <summary>The true outputs at each sample.</summary>
    public List<double[]> Y { get; } = [];

    /// <summary>The input applied at each sample.</summary>
    public List<double[]> U { get; } = [];

    public List<ControlResult> Results { get; } = [];

    public int Now => U.Count;

    public double Ts => Process.Period.TotalSeconds;

    public ControlRequest Request => Regulator.Request!;

    public void Restart()
    {
        Regulator = new Regulator(Design, Estimator, _truth.Start.Inputs.AsSpan());
        Plant = new PlantSimulator(_truth.Process, _truth.Start);
        Y.Clear();
        U.Clear();
        Results.Clear();
    }

    public Trial Run(int samples)
    {
        for (var i = 0; i < samples; i++)
        {
            Step();
        }

        return this;
    }

    /// <summary>One sample. With <paramref name="forced"/>, that input is applied and the controller runs in shadow.</summary>
    public void Step(double[]? forced = null)
    {
        var (k, readings) = (Now, Plant.Outputs.ToArray());
        Y.Add([.. readings]);
        for (var i = 0; i < readings.Length; i++)
        {
            var noise = _truth.OutputNoise[i] == 0 ? 0 : MathNet.Numerics.Distributions.Normal.Sample(_noise, 0, _truth.OutputNoise[i]);
            readings[i] = IsBad(k, i) ? double.NaN : readings[i] + noise;
        }

        Results.Add(Regulator.Step(readings, Ahead(Setpoints, k), Ahead(Disturbances, k)));
        Watch?.Invoke(Request);
        if (Stuck is var (input, value) && Regulator.Inputs[input] != value)
        {
            forced = Regulator.Inputs.ToArray();
            forced[input] = value;
        }

        if (forced is not null)
        {
            Regulator.Override(forced);
        }

        U.Add(Regulator.Inputs.ToArray());
        Plant.Step(Load is null ? U[k] : [.. U[k].Zip(Load, (u, load) => u + load)], Disturbances(k));
    }

    /// <summary>Ts·Σ|set point − output| over samples from one up to another.</summary>
    public double Iae(int output, int from = 0, int? to = null) =>
        Ts * Enumerable.Range(from, (to ?? Now) - from).Sum(k => Math.Abs(Setpoints(k)[output] - Y[k][output]));

    /// <summary>An input's move at a sample.</summary>
    public double Move(int input, int k) => U[k][input] - (k == 0 ? _truth.Start.Inputs[input] : U[k - 1][input]);

    public double Travel(int input) => Enumerable.Range(0, Now).Sum(k => Math.Abs(Move(input, k)));

    private Series Ahead(Func<int, double[]> schedule, int k) =>
        Design.Preview == 0
            ? Series.Constant(schedule(k))
            : new([.. Enumerable.Range(k, Design.Preview + 1).SelectMany(schedule)], schedule(k).Length);
}
