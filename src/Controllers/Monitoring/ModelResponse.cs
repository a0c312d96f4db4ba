using System.Runtime.CompilerServices;
using ControlMesh.Controllers.Estimation;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;
using MathNet.Numerics.LinearAlgebra;

namespace ControlMesh.Controllers.Monitoring;

/// <summary>Where a linear model's outputs go, in the end, when its inputs are held. Immutable, and shared.</summary>
internal sealed class ModelResponse
{
    /// <summary>The response is followed for 2³⁰ samples, or until an unstable model has grown a millionfold.</summary>
    private const int MaxDoublings = 30;
    private const double MaxGrowth = 1e6;

    /// <summary>An output has settled when twice the time changes its response by less than this share.</summary>
    private const double Settled = 1e-3;

    /// <summary>An integrator makes half of its response in the second half of the time, and two in series three quarters.</summary>
    private const double Accelerating = 0.6;

    /// <summary>A process may be later than its model by this many samples, and by this share of its dead time.</summary>
    private const double LateSamples = 2, LateShare = 0.3;

    private static readonly ConditionalWeakTable<LinearModel, ModelResponse> Known = [];

    private readonly LinearModel _model;
    private readonly double[,] _stateGains;
    private readonly double[,] _gains;

    /// <summary>Entry i has the outputs' responses to the taps after 2ⁱ samples.</summary>
    private readonly List<double[,]> _responses = [];
    private readonly bool[] _settles;
    private readonly bool[] _accelerates;
    private readonly int[] _deadTimes;

    /// <summary>After n samples the state has moved by S(n) = Σ Aᵏ·B over k &lt; n, and S(2n) = S(n) + Aⁿ·S(n).</summary>
    private ModelResponse(LinearModel model)
    {
        var power = model.StateMatrix();
        var radius = power.SpectralRadius();
        var response = LinearModelMatrices.ByRows(model.B, model.StateCount, model.Taps.Length);
        var halfway = response;
        for (var i = 0; i < MaxDoublings && (radius <= 1 || Math.Pow(radius, 1L << i) < MaxGrowth); i++)
        {
            _responses.Add((model.OutputMatrix() * response).ToArray());
            halfway = response;
            response += power * response;
            power *= power;
        }

        var gains = model.OutputMatrix() * response;
        var lastGrowth = gains - (model.OutputMatrix() * halfway);
        var lags = model.Taps.ToArray().Select(tap => tap.Lag);
        int DeadTime(Vector<double> row) => lags.Where((_, tap) => row[tap] != 0).DefaultIfEmpty().Max();

        _model = model;
        _stateGains = response.ToArray();
        _gains = gains.ToArray();
        _settles = [.. gains.EnumerateRows().Select((row, i) => lastGrowth.Row(i).L1Norm() <= Settled * row.L1Norm())];
        _accelerates = [.. gains.EnumerateRows().Select((row, i) => lastGrowth.Row(i).L1Norm() > Accelerating * row.L1Norm())];
        _deadTimes = [.. gains.EnumerateRows().Select(DeadTime)];
        Lag = model.StateMatrix().SlowestStablePole() is > 0 and var pole ? -1 / Math.Log(pole) : 0;
        IsStable = radius < 1 - LinearModelMatrices.IntegratorMargin;
        Growth = radius > 1 + LinearModelMatrices.IntegratorMargin ? radius : 1;
    }

    public bool IsStable { get; }

    /// <summary>The factor by which an unstable model's state grows in one sample. It is 1 for any other.</summary>
    public double Growth { get; }

    /// <summary>The time constant of the slowest stable pole, in samples.</summary>
    public double Lag { get; }

    public static ModelResponse Of(LinearModel model) => Known.GetValue(model, static model => new(model));

    /// <summary>Whether an output comes to rest under any constant inputs.</summary>
    public bool Settles(int output) => _settles[output] && Growth == 1;

    /// <summary>Whether an output integrates twice, so that it keeps any speed that it has.</summary>
    public bool Accelerates(int output) => _accelerates[output] && Growth == 1;

    /// <summary>The longest dead time of any path to an output, in samples.</summary>
    public int DeadTime(int output) => _deadTimes[output];

    /// <summary>By how many samples an output may be later than the model says.</summary>
    public double Lateness(int output) => LateSamples + (LateShare * DeadTime(output));

    /// <summary>
    /// About how many samples the inputs' whole travel takes to move an output this far, or half as far as it can.
    /// </summary>
    public long SamplesToMove(int output, double size, IReadOnlyList<Signal> inputs)
    {
        var travels = _model.Taps.ToArray().Select(tap => inputs.ElementAtOrDefault(tap.Source)?.Travel() ?? 0).ToArray();
        double Reach(double[,] response) => travels.Select((travel, tap) => Math.Abs(response[output, tap]) * travel).Sum();

        var wanted = Math.Min(size, Reach(_gains) / 2);
        return 1L << _responses.TakeWhile(response => Reach(response) < wanted).Count();
    }

    /// <summary>The steady gain from a tap. For an output that does not settle, only its sign means anything.</summary>
    public double TapGain(int output, int tap) => _gains[output, tap];

    /// <summary>The same from an input, through all its taps.</summary>
    public double InputGain(int output, int input)
    {
        var gain = 0.0;
        for (var tap = 0; tap < _model.Taps.Length; tap++)
        {
            gain += _model.Taps[tap].Source == input ? _gains[output, tap] : 0;
        }

        return gain;
    }

    /// <summary>Where a stable model rests: x = x° + S(∞)·(w − w°). Any other is put at its operating point.</summary>
    public void FindRest(ReadOnlySpan<double> taps, Span<double> state)
    {
        _model.Point.State.AsSpan().CopyTo(state);
        for (var i = 0; IsStable && i < state.Length; i++)
        {
            for (var tap = 0; tap < taps.Length; tap++)
            {
                state[i] += _stateGains[i, tap] * (taps[tap] - _model.RestingTaps[tap]);
            }
        }
    }
}
