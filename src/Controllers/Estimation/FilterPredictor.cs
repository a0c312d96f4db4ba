using ControlMesh.Plants.Models;
using static ControlMesh.Numerics.Dense;

namespace ControlMesh.Controllers.Estimation;

/// <summary>
/// A sampled model as a function of a filter's z. Outside the domain of its equations, such as at a negative level, a model
/// gives NaN; its linearisation, which never does, then stands in.
/// </summary>
internal sealed class FilterPredictor(FilterModel model, SampledModel predictor)
{
    private readonly double[] _taps = new double[predictor.Taps.Length];
    private readonly double[] _next = new double[model.States];
    private readonly double[] _a = new double[model.States * model.States];
    private readonly double[] _b = new double[model.States * predictor.Taps.Length];
    private readonly double[] _c = new double[predictor.OutputCount * model.States];

    /// <summary>z ← f(z), with ∂f/∂z written to <paramref name="jacobian"/> unless that is empty.</summary>
    public void Step(in Observation observation, Span<double> z, Span<double> jacobian)
    {
        var state = z[..model.States];
        var taps = Gather(observation, z);
        if (jacobian.IsEmpty)
        {
            predictor.Step(state, taps, _next);
        }
        else
        {
            predictor.Step(state, taps, _next, _a, _b);
            Augment(jacobian);
        }

        if (!AllFinite(_next))
        {
            model.Process.Linear.Step(state, taps, _next);
        }

        _next.CopyTo(state);
    }

    public void Output(ReadOnlySpan<double> z, Span<double> y)
    {
        predictor.Output(z[..model.States], y);
        if (!AllFinite(y))
        {
            model.Process.Linear.Output(z[..model.States], y);
        }
    }

    /// <summary>Computes y and c = ∂y/∂z, and says whether c has changed.</summary>
    public bool Observe(ReadOnlySpan<double> z, Span<double> y, Span<double> c)
    {
        var n = model.States;
        predictor.Output(z[..n], y, _c);
        if (!AllFinite(y) || !AllFinite(_c))
        {
            model.Process.Linear.Output(z[..n], y, _c);
        }

        var changed = false;
        for (var i = 0; i < y.Length; i++)
        {
            for (var j = 0; j < n; j++)
            {
                changed |= c[i * z.Length + j] != _c[i * n + j];
                c[i * z.Length + j] = _c[i * n + j];
            }
        }

        return changed;
    }

    /// <summary>
    /// The taps of the last sample. The best guess of a random walk's past is its present value, so that fills all of its own.
    /// </summary>
    public ReadOnlySpan<double> Gather(in Observation observation, ReadOnlySpan<double> z)
    {
        predictor.Gather(observation.PastInputs, observation.PastDisturbances, _taps);
        for (var walk = 0; walk < model.Walks.Length; walk++)
        {
            for (var tap = 0; tap < _taps.Length; tap++)
            {
                _taps[tap] = IsWalk(tap, walk) ? z[model.States + walk] : _taps[tap];
            }
        }

        return _taps;
    }

    private void Augment(Span<double> jacobian)
    {
        var (n, size) = (model.States, model.Size);
        model.A.CopyTo(jacobian);
        if (!AllFinite(_a) || !AllFinite(_b))
        {
            return;
        }

        for (var i = 0; i < n; i++)
        {
            _a.AsSpan(i * n, n).CopyTo(jacobian[(i * size)..]);
            for (var walk = 0; walk < model.Walks.Length; walk++)
            {
                var sum = 0.0;
                for (var tap = 0; tap < _taps.Length; tap++)
                {
                    sum += IsWalk(tap, walk) ? _b[i * _taps.Length + tap] : 0;
                }

                jacobian[i * size + n + walk] = sum;
            }
        }
    }

    private bool IsWalk(int tap, int walk) => predictor.Taps[tap].Source == model.Process.Inputs.Count + model.Walks[walk];
}
