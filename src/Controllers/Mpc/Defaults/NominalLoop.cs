using ControlMesh.Controllers.Mpc.Planning;
using ControlMesh.Numerics;
using ControlMesh.Numerics.Qp;
using ControlMesh.Plants.Models;
using MathNet.Numerics.LinearAlgebra;

namespace ControlMesh.Controllers.Mpc.Defaults;

/// <summary>
/// An MPC without limits around its own linear model, whose state it knows: u[k] = K·z[k], where z holds the states that the
/// inputs move and then the past inputs, newest first.
/// </summary>
internal sealed class NominalLoop
{
    /// <summary>A pole this near to 1 is a combination of inputs that nothing asks to return, as when there are more inputs than outputs.</summary>
    public const double Marginal = 1e-6;

    /// <summary>Beyond this size, which only dead time reaches, a simulation is quicker than the eigenvalues.</summary>
    private const int MaxEigenvalues = 60;

    private readonly LinearModel _model;
    private readonly Formulation _form;
    private readonly int[] _states;
    private readonly double[][] _gains;
    private readonly int _size;

    private NominalLoop(Condensed matrices, LinearModel model)
    {
        (_model, _form) = (model, matrices.Form);
        _states = Structure.StatesBetween(model, source => source < _form.Inputs, _ => true);
        _size = _states.Length + _form.Inputs * model.Taps.ToArray().Where(tap => tap.Source < _form.Inputs).Select(tap => tap.Lag).Append(1).Max();
        var solver = matrices.CreateFreeSolver();
        _gains = [.. Enumerable.Range(0, _form.Inputs).Select(input => Gain(matrices, solver, input))];
    }

    /// <summary>
    /// The size of the slowest pole, apart from marginal ones. Above 1, the loop is unstable. NaN if the problem has no solution.
    /// </summary>
    public static double SpectralRadius(Condensed matrices, LinearModel model)
    {
        var loop = new NominalLoop(matrices, model);
        return !loop._gains.All(gain => Dense.AllFinite(gain)) ? double.NaN : loop._size <= MaxEigenvalues ? loop.LargestPole() : loop.Growth();
    }

    /// <summary>
    /// The first move is v'·y plus the pull of the effort, where y is the outputs with the inputs held and v = −QΓH⁻¹e·scale.
    /// The adjoint λ[t] = C'v[t] + A'λ[t+1] carries that back to the state and the past inputs in one pass.
    /// </summary>
    private double[] Gain(Condensed matrices, IQpSolver solver, int input)
    {
        var (n, inputs, levels) = (_model.StateCount, _form.Inputs, _form.Levels);
        var taps = _model.Taps;
        var (unit, column, gain) = (new double[_form.Variables], new double[_form.Variables], new double[_size]);
        unit[input] = _form.Scales[input];
        if (solver.Solve(unit, [], [], column).Status != QpStatus.Optimal)
        {
            return [double.NaN];
        }

        var (adjoint, earlier) = (new double[n], new double[n]);
        gain[_states.Length + input] = 1;
        for (var t = _form.Horizon - 1; t >= 0; t--)
        {
            for (var i = 0; i < _form.Outputs; i++)
            {
                var v = _form.Track[i] * Dense.Dot(matrices.Sensitivities.AsSpan((t * _form.Outputs + i) * levels, levels), column);
                Dense.AddScaled(v, _model.C.Slice(i * n, n), adjoint);
            }

            Array.Clear(earlier);
            for (var i = 0; i < n; i++)
            {
                Dense.AddScaled(adjoint[i], _model.A.Slice(i * n, n), earlier);
                for (var j = 0; j < taps.Length; j++)
                {
                    if (taps[j].Source < inputs)
                    {
                        var age = Math.Max(taps[j].Lag - t - 1, 0);
                        gain[_states.Length + age * inputs + taps[j].Source] += adjoint[i] * _model.B[i * taps.Length + j];
                    }
                }
            }

            for (var j = 0; j < inputs; j++)
            {
                gain[_states.Length + j] += _form.Weights.Effort[j] / _form.Scales[j] * _form.Blocks.Input(column, inputs, t, j);
            }

            (adjoint, earlier) = (earlier, adjoint);
        }

        for (var i = 0; i < _states.Length; i++)
        {
            gain[i] = adjoint[_states[i]];
        }

        return gain;
    }

    private void Advance(ReadOnlySpan<double> z, Span<double> next)
    {
        var (n, inputs) = (_states.Length, _form.Inputs);
        var taps = _model.Taps;
        z[n..^inputs].CopyTo(next[(n + inputs)..]);
        for (var j = 0; j < inputs; j++)
        {
            next[n + j] = Dense.Dot(_gains[j], z);
        }

        for (var i = 0; i < n; i++)
        {
            var sum = 0.0;
            for (var j = 0; j < n; j++)
            {
                sum += _model.A[_states[i] * _model.StateCount + _states[j]] * z[j];
            }

            for (var j = 0; j < taps.Length; j++)
            {
                var (source, lag) = taps[j];
                var w = source >= inputs ? 0 : lag == 0 ? next[n + source] : z[n + (lag - 1) * inputs + source];
                sum += _model.B[_states[i] * taps.Length + j] * w;
            }

            next[i] = sum;
        }
    }

    private double LargestPole()
    {
        var columns = new double[_size * _size];
        for (var j = 0; j < _size; j++)
        {
            var unit = new double[_size];
            unit[j] = 1;
            Advance(unit, columns.AsSpan(j * _size, _size));
        }

        var poles = Matrix<double>.Build.Dense(_size, _size, columns).Evd().EigenValues;
        return poles.Where(pole => (pole - 1).Magnitude > Marginal).Select(pole => pole.Magnitude).DefaultIfEmpty().Max();
    }

    /// <summary>The rate at which the inputs' moves grow or die away, between the last two stretches of a free run.</summary>
    private double Growth()
    {
        const double Decided = 1e8;
        var stretch = Math.Max(_form.Horizon, _size);
        var (z, next) = (Enumerable.Range(1, _size).Select(i => Math.Sin(i * i)).ToArray(), new double[_size]);
        var sizes = new List<double>();
        while (sizes.Count < 2 || (sizes.Count < Math.Max(8, 20_000 / stretch) && sizes[^1] < sizes[0] * Decided && sizes[^1] > sizes[0] / Decided))
        {
            var largest = 0.0;
            for (var t = 0; t < stretch; t++)
            {
                Advance(z, next);
                for (var j = 0; j < _form.Inputs; j++)
                {
                    largest = Math.Max(largest, Math.Abs(next[_states.Length + j] - z[_states.Length + j]) / _form.Scales[j]);
                }

                (z, next) = (next, z);
            }

            sizes.Add(largest);
        }

        var from = (sizes.Count - 1) / 2;
        return sizes[from] > 0 ? Math.Pow(sizes[^1] / sizes[from], 1.0 / ((sizes.Count - 1 - from) * stretch)) : 0;
    }
}
