using ControlMesh.Numerics;
using ControlMesh.Plants.Models;

namespace ControlMesh.Controllers.Mpc.Planning;

/// <summary>Where a forecast starts, and what is added to the model: x⁺ = f(x, w) + drift and y = g(x) + bias. Empty means zero.</summary>
internal readonly ref struct Origin(ReadOnlySpan<double> state, ReadOnlySpan<double> drift = default, ReadOnlySpan<double> bias = default)
{
    public ReadOnlySpan<double> State { get; } = state;

    public ReadOnlySpan<double> Drift { get; } = drift;

    public ReadOnlySpan<double> Bias { get; } = bias;
}

/// <summary>Runs a model over the horizon under a plan. A workspace for one thread.</summary>
internal sealed class Forecast
{
    private readonly Formulation _form;
    private readonly SampledModel _model;
    private readonly double[] _taps;
    private readonly double[] _a;
    private readonly double[] _b;
    private readonly double[] _c;
    private double[] _state;
    private double[] _next;
    private double[] _stateSensitivities;
    private double[] _nextSensitivities;

    /// <param name="form">The horizon, blocks and preview.</param>
    /// <param name="model">What predicts.</param>
    /// <param name="differentiates">Whether sensitivities will be asked for, which take far more room.</param>
    public Forecast(Formulation form, SampledModel model, bool differentiates)
    {
        (_form, _model) = (form, model);
        (_state, _next, _taps) = (new double[model.StateCount], new double[model.StateCount], new double[model.Taps.Length]);
        var n = differentiates ? model.StateCount : 0;
        (_a, _b, _c) = (new double[n * n], new double[n * _taps.Length], new double[form.Outputs * n]);
        (_stateSensitivities, _nextSensitivities) = (new double[n * form.Levels], new double[n * form.Levels]);
    }

    /// <summary>
    /// Writes the outputs at k + 1, k + 2, … and, unless <paramref name="sensitivities"/> is empty, a row for each of them with
    /// its derivatives by the plan's variables. Returns whether the outputs are finite.
    /// </summary>
    public bool Run(ControlRequest request, Origin origin, ReadOnlySpan<double> plan, Span<double> outputs, Span<double> sensitivities = default)
    {
        var count = _form.Outputs;
        origin.State.CopyTo(_state);
        Array.Clear(_stateSensitivities);
        sensitivities.Clear();
        for (var t = 0; t < _form.Horizon; t++)
        {
            var y = outputs.Slice(t * count, count);
            GatherTaps(request, plan, t);
            if (sensitivities.IsEmpty)
            {
                _model.Step(_state, _taps, _next);
                Add(origin.Drift, _next);
                _model.Output(_next, y);
            }
            else
            {
                _model.Step(_state, _taps, _next, _a, _b);
                Add(origin.Drift, _next);
                _model.Output(_next, y, _c);
                Differentiate(t, sensitivities.Slice(t * count * _form.Levels, count * _form.Levels));
            }

            Add(origin.Bias, y);
            (_state, _next) = (_next, _state);
        }

        return Dense.AllFinite(outputs);
    }

    private static void Add(ReadOnlySpan<double> term, Span<double> sum)
    {
        for (var i = 0; i < term.Length; i++)
        {
            sum[i] += term[i];
        }
    }

    private void GatherTaps(ControlRequest request, ReadOnlySpan<double> plan, int t)
    {
        var taps = _model.Taps;
        var (inputs, lastSeen) = (_form.Inputs, Math.Max(_form.Preview - 1, 0));
        for (var i = 0; i < taps.Length; i++)
        {
            var (source, when) = (taps[i].Source, t - taps[i].Lag);
            _taps[i] = source < inputs
                ? when < 0 ? request.PastInputs[-when - 1, source] : _form.Blocks.Input(plan, inputs, when, source)
                : when < 0 ? request.PastDisturbances[-when - 1, source - inputs] : request.Disturbances[Math.Min(when, lastSeen), source - inputs];
        }
    }

    /// <summary>S⁺ = A·S + B·∂w/∂z and Γ = C·S⁺, for the levels z that have begun to act.</summary>
    private void Differentiate(int t, Span<double> rows)
    {
        var (n, levels, inputs) = (_state.Length, _form.Levels, _form.Inputs);
        var taps = _model.Taps;
        Array.Clear(_nextSensitivities);
        Multiply(_a, _stateSensitivities, _form.LevelsBy(t), _nextSensitivities);
        for (var j = 0; j < taps.Length; j++)
        {
            var (source, when) = (taps[j].Source, t - taps[j].Lag);
            if (source >= inputs || when < 0)
            {
                continue;
            }

            var (block, behind) = _form.Blocks.At(when);
            for (int i = 0, at = block * inputs + source; i < n; i++, at += levels)
            {
                var effect = _b[i * taps.Length + j] * _form.Scales[source];
                _nextSensitivities[at] += (1 - behind) * effect;
                if (behind > 0)
                {
                    _nextSensitivities[at - inputs] += behind * effect;
                }
            }
        }

        Multiply(_c, _nextSensitivities, _form.LevelsBy(t), rows);
        (_stateSensitivities, _nextSensitivities) = (_nextSensitivities, _stateSensitivities);
    }

    /// <summary>product += matrix·sensitivities, in the first <paramref name="columns"/>.</summary>
    private void Multiply(double[] matrix, double[] sensitivities, int columns, Span<double> product)
    {
        var (n, levels) = (_state.Length, _form.Levels);
        for (var i = 0; i * n < matrix.Length; i++)
        {
            for (var j = 0; j < n; j++)
            {
                if (matrix[i * n + j] != 0)
                {
                    Dense.AddScaled(matrix[i * n + j], sensitivities.AsSpan(j * levels, columns), product.Slice(i * levels, columns));
                }
            }
        }
    }
}
