using System.Runtime.CompilerServices;
using ControlMesh.Controllers.Analysis;
using ControlMesh.Controllers.Mpc.Arimax;
using ControlMesh.Controllers.Mpc.Planning;
using ControlMesh.Numerics;
using ControlMesh.Numerics.Matrices;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;

namespace ControlMesh.Controllers.Autotuning;

/// <summary>
/// The law u = Lx·x̂ + Lw·e + Lr·r + Σ Lu·u[k − lag] of an ARIMAX MPC without limits whose every move is free. A Riccati recursion
/// finds it in a thousandth of the time that factorising the plan takes, which is what lets a search try thousands of tunings.
/// </summary>
internal sealed class ArimaxLaw
{
    /// <summary>The recursion has settled when a step changes no gain by more than this share.</summary>
    private const double Settled = 1e-11;

    private readonly LinearModel _model;
    private readonly (int Row, int Input, int Lag, double Gain)[] _pushes;
    private readonly int _states;
    private readonly int _outputs;
    private readonly int _inputs;

    /// <summary>The dead time that all paths share. The recursion leaves it out, and a prediction across it brings it back.</summary>
    private readonly int _shared;

    /// <summary>The length of ξ = (x̂, e, r, past inputs), the state of the recursion.</summary>
    private readonly int _size;

    private ArimaxLaw(ProcessSetup process, LinearModel model)
    {
        var taps = model.Taps.ToArray();
        (_model, _states, _outputs, _inputs) = (model, model.StateCount, model.OutputCount, process.Inputs.Count);
        _pushes = [.. model.B.ToArray()
            .Select((gain, at) => (Row: at / taps.Length, Input: taps[at % taps.Length].Source, taps[at % taps.Length].Lag, Gain: gain))
            .Where(push => push.Gain != 0 && push.Input < _inputs)];
        _shared = _pushes.Min(push => push.Lag);
        _size = Past(Math.Max(1, _pushes.Max(push => push.Lag) - _shared) + 1, 0);
    }

    /// <summary>The law from the readings and set points to the inputs, or null when the weights leave the plan undetermined.</summary>
    /// <param name="process">The process.</param>
    /// <param name="alpha">α for each output.</param>
    /// <param name="weights">The weights. Effort is not supported.</param>
    /// <param name="horizon">The horizon, in samples.</param>
    public static SignalFlow? Of(ProcessSetup process, double[] alpha, Weights weights, int horizon)
    {
        var law = new ArimaxLaw(process, new ArimaxModel(process, alpha).Innovation);
        double[] Unscaled(double[] scaled, IReadOnlyList<Signal> signals) =>
            [.. scaled.Select((weight, i) => weight / (signals[i].Scale * signals[i].Scale))];
        return law.Gain(Unscaled(weights.Track, process.Outputs), Unscaled(weights.Move, process.Inputs), horizon) is { } gain
            ? law.Flow(process, gain)
            : null;
    }

    private int Past(int lag, int input) => _states + _outputs + (lag - 1) * _inputs + input;

    private IEnumerable<(int Row, int Column, double Gain)> Entries(ReadOnlySpan<double> matrix) =>
        matrix.ToArray().Select((gain, at) => (Row: at / _states, Column: at % _states, Gain: gain)).Where(entry => entry.Gain != 0);

    /// <summary>The entries of F in ξ⁺ = F·(ξ, Δu).</summary>
    private (int Row, int Column, double Gain)[] Transition()
    {
        int[] Input(int lag, int j) => lag > 0 ? [Past(lag, j)] : [Past(1, j), _size + j];
        return
        [
            .. Entries(_model.A),
            .. from push in _pushes from column in Input(push.Lag - _shared, push.Input) select (push.Row, column, push.Gain),
            .. from i in Enumerable.Range(_states, _outputs) select (i, i, 1.0),
            .. from at in Enumerable.Range(0, _size - Past(1, 0))
               from column in Input(at / _inputs, at % _inputs)
               select (Past(1, 0) + at, column, 1.0),
        ];
    }

    /// <summary>
    /// From the end of the horizon backwards: M = F'·(P + Q)·F + S, then Δu = −Muu⁻¹·Muξ·ξ and P = Mξξ − Mξu·Muu⁻¹·Muξ, where Q
    /// weighs Ĉ·x̂ − r and S the move. The result is the first move's gain, one row for each input.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[]? Gain(double[] track, double[] move, int horizon)
    {
        var (n, m, wide, f) = (_size, _inputs, _size + _inputs, Transition());
        var (p, half, turned, whole) = (new double[n * n], new double[wide * n], new double[n * wide], new double[wide * wide]);
        var (gain, muu, pivots, column) = (new double[m * n], new double[m * m], new int[m], new double[m]);
        var errors = Entries(_model.C).Select(entry => (X: entry.Column, R: _states + entry.Row, Weight: track[entry.Row])).ToArray();
        for (var (step, calm) = (_shared, 0); step < horizon && calm <= n; step++)
        {
            foreach (var (x, r, weight) in errors)
            {
                (p[x * n + x], p[r * n + r], p[x * n + r], p[r * n + x]) =
                    (p[x * n + x] + weight, p[r * n + r] + weight, p[x * n + r] - weight, p[r * n + x] - weight);
            }

            TransposedTimes(f, p, n, half);
            for (var i = 0; i < wide; i++)
            {
                for (var j = 0; j < n; j++)
                {
                    turned[j * wide + i] = half[i * n + j];
                }
            }

            TransposedTimes(f, turned, wide, whole);
            for (var j = 0; j < m; j++)
            {
                whole.AsSpan((n + j) * wide + n, m).CopyTo(muu.AsSpan(j * m));
                muu[j * m + j] += move[j];
            }

            if (!RowMajor.Factor(muu, pivots))
            {
                return null;
            }

            calm++;
            for (var i = 0; i < n; i++)
            {
                whole.AsSpan(i * wide + n, m).CopyTo(column);
                RowMajor.Solve(muu, pivots, column);
                var row = p.AsSpan(i * n, i + 1);
                whole.AsSpan(i * wide, i + 1).CopyTo(row);
                for (var j = 0; j < m; j++)
                {
                    calm = Math.Abs(gain[j * n + i] + column[j]) > Settled * Math.Abs(column[j]) ? 0 : calm;
                    gain[j * n + i] = -column[j];
                    Dense.AddScaled(-column[j], whole.AsSpan((n + j) * wide, i + 1), row);
                }

                // Rounding would feed an antisymmetric part, which grows.
                for (var j = 0; j < i; j++)
                {
                    p[j * n + i] = row[j];
                }
            }
        }

        return gain;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void TransposedTimes((int Row, int Column, double Gain)[] sparse, double[] dense, int width, double[] product)
    {
        Array.Clear(product);
        foreach (var (row, column, gain) in sparse)
        {
            Dense.AddScaled(gain, dense.AsSpan(row * width, width), product.AsSpan(column * width, width));
        }
    }

    /// <summary>The filter and the control law, over the signals (y, r, x̂, e, u).</summary>
    private SignalFlow Flow(ProcessSetup process, double[] gain)
    {
        var (x, a) = (2 * _outputs, Entries(_model.A).ToArray());
        var (e, u) = (x + _states - _outputs, x + _states);
        List<Branch> branches = [.. a.Select(entry => new Branch(x + entry.Row, x + entry.Column, 1, entry.Gain))];
        branches.AddRange(_pushes.Select(push => new Branch(x + push.Row, u + push.Input, push.Lag + 1, push.Gain)));
        foreach (var (i, first, _) in Entries(_model.C).Where(entry => process.Outputs[entry.Row].Measured))
        {
            branches.AddRange(new Branch(e + i, i, 0, 1), new Branch(e + i, x + first, 0, -1));
        }

        for (var j = 0; j < _inputs; j++)
        {
            var row = gain[(j * _size)..((j + 1) * _size)];
            var past = new double[_size - Past(1, 0) + _shared * _inputs];
            row.AsSpan(Past(1, 0)).CopyTo(past);
            past[j]++;

            // The gain on the state after the shared dead time, carried back to the present one and the inputs on their way.
            var onState = row[.._states];
            for (var ahead = _shared - 1; ahead >= 0; ahead--)
            {
                var earlier = new double[_states];
                Array.ForEach(_pushes, push => past[(push.Lag - ahead - 1) * _inputs + push.Input] += onState[push.Row] * push.Gain);
                Array.ForEach(a, entry => earlier[entry.Column] += onState[entry.Row] * entry.Gain);
                onState = earlier;
            }

            branches.AddRange(onState.Select((value, i) => new Branch(u + j, x + i, 0, value)));
            branches.AddRange(row.Skip(_states).Take(_outputs).Select((value, i) => new Branch(u + j, _outputs + i, 0, value)));
            branches.AddRange(past.Select((value, at) => new Branch(u + j, u + at % _inputs, 1 + at / _inputs, value)));
        }

        return new SignalFlow(x, branches, Enumerable.Range(u, _inputs));
    }
}
