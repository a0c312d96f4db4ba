using ControlMesh.Controllers.Estimation;
using ControlMesh.Controllers.Mpc.Defaults;
using ControlMesh.Plants;
using MathNet.Numerics.LinearAlgebra;

namespace ControlMesh.Controllers.Mpc.Planning;

/// <summary>
/// Carries an <see cref="OffsetFilter"/> across the loss of an output. A blind estimator forgets the load and slides to
/// the model's own rest, and its jump back would count as a new load. So the states that belong to an ignored output
/// coast instead, as x⁺ = f(x, w) + drift with the drift and bias held, until the estimate has caught up with the
/// returned reading. The memory is the filter's, followed by each output's phase.
/// </summary>
internal sealed class LostOutputs
{
    /// <summary>The estimate has caught up once the reading supports less than this share of the coasted value.</summary>
    private const double CaughtUp = 0.01;

    private readonly OffsetFilter _filter;
    private readonly IReadOnlyList<Signal> _outputs;

    /// <summary>For each state, the measured outputs that must all be lost before it coasts.</summary>
    private readonly int[][] _owners;

    public LostOutputs(OffsetFilter filter, ProcessSetup process)
    {
        _filter = filter;
        _outputs = process.Outputs;
        _owners = Owners(process);
        MemorySize = filter.MemorySize == 0 ? 0 : filter.MemorySize + _outputs.Count;
    }

    private enum Phase
    {
        Seen,
        Returning,
        Ignored,
    }

    public int MemorySize { get; }

    public Origin OriginOf(ControlRequest request)
    {
        var memory = request.Memory.Span;
        var origin = _filter.OriginOf(request);
        return IsAnyLost(memory) ? new Origin(memory[.._owners.Length], origin.Drift, origin.Bias) : origin;
    }

    public void Remember(ControlRequest request, ReadOnlySpan<double> previous, Span<double> memory)
    {
        if (MemorySize == 0)
        {
            return;
        }

        var before = previous.IsEmpty ? previous : previous[.._filter.MemorySize];
        var phases = memory[_filter.MemorySize..MemorySize];
        for (var i = 0; i < phases.Length; i++)
        {
            phases[i] = (int)(request.Ignores(i) ? Phase.Ignored : Phase.Seen);
        }

        if (previous.IsEmpty || (request.IgnoredOutputs == 0 && !IsAnyLost(previous)))
        {
            _filter.Remember(request, before, memory[.._filter.MemorySize]);
            return;
        }

        Coast(request, previous, memory);
    }

    /// <summary>
    /// A state belongs to every sensor that it reaches. Where |A| is stable, any set of states may run without
    /// correction, so a state that is read directly belongs only to the sensors that read it.
    /// </summary>
    private static int[][] Owners(ProcessSetup process)
    {
        var model = process.Linear;
        var n = model.StateCount;
        var magnitudes = Matrix<double>.Build.Dense(n, n, (i, j) => Math.Abs(model.A[i * n + j]));
        var isDamped = n > 0 && magnitudes.SpectralRadius() < 1 - LinearModelMatrices.IntegratorMargin;
        int[] sensors = [.. Enumerable.Range(0, model.OutputCount).Where(i => process.Outputs[i].Measured)];
        var seenBy = sensors.ToDictionary(i => i, i => Structure.StatesBetween(model, _ => true, output => output == i));

        int[] OwnersOf(int state)
        {
            int[] direct = [.. sensors.Where(i => model.C[i * n + state] != 0)];
            return isDamped && direct.Length > 0 ? direct : [.. sensors.Where(i => seenBy[i].Contains(state))];
        }

        return [.. Enumerable.Range(0, n).Select(OwnersOf)];
    }

    private void Coast(ControlRequest request, ReadOnlySpan<double> previous, Span<double> memory)
    {
        var before = previous[.._filter.MemorySize];
        Span<double> state = stackalloc double[_owners.Length];
        Span<double> outputs = stackalloc double[_outputs.Count];
        Span<double> shares = stackalloc double[_outputs.Count];
        Span<bool> holdsDrift = stackalloc bool[_owners.Length];
        _filter.Extrapolate(request, before, state, outputs);

        var hasReturned = false;
        for (var i = 0; i < outputs.Length; i++)
        {
            var last = PhaseIn(previous, i);
            hasReturned |= last == Phase.Ignored && !request.Ignores(i);
            shares[i] = CoastedShare(request, i, last, outputs[i]);
            outputs[i] = Blend(request.Estimate.Outputs.Span[i], outputs[i], shares[i]);
            if (shares[i] > 0 && !request.Ignores(i))
            {
                memory[_filter.MemorySize + i] = (int)Phase.Returning;
            }
        }

        for (var j = 0; j < state.Length; j++)
        {
            var coasts = _owners[j].Length > 0 && !_filter.ExpectsRest;
            var share = 1.0;
            foreach (var i in _owners[j])
            {
                coasts &= request.Ignores(i) || PhaseIn(previous, i) != Phase.Seen;
                share = Math.Min(share, shares[i]);
            }

            state[j] = Blend(request.Estimate.State.Span[j], state[j], coasts ? share : 0);

            // What a returning reading corrects has built up over the whole loss, so it is no error of one sample.
            holdsDrift[j] = coasts || hasReturned;
        }

        _filter.Remember(request, state, outputs, holdsDrift, before, memory[.._filter.MemorySize]);
    }

    /// <summary>How far from the estimate towards the coasted value an output is taken to be, from 0 to 1.</summary>
    private double CoastedShare(ControlRequest request, int output, Phase last, double coasted)
    {
        if (_filter.ExpectsRest || !_outputs[output].Measured)
        {
            return 0;
        }

        if (request.Ignores(output))
        {
            return 1;
        }

        var estimate = request.Estimate.Outputs.Span[output];
        var share = (request.Readings.Span[output] - estimate) / (coasted - estimate);
        return last != Phase.Seen && share > CaughtUp ? Math.Min(share, 1) : 0;
    }

    private static double Blend(double estimate, double coasted, double share) =>
        share > 0 && double.IsFinite(coasted) ? double.Lerp(estimate, coasted, share) : estimate;

    private bool IsAnyLost(ReadOnlySpan<double> memory)
    {
        for (var i = 0; i < MemorySize - _filter.MemorySize; i++)
        {
            if (PhaseIn(memory, i) != Phase.Seen)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>A version-1 edge sends no phases. Rounding keeps a phase when an analysis perturbs the memory.</summary>
    private Phase PhaseIn(ReadOnlySpan<double> memory, int output) =>
        memory.Length < MemorySize ? Phase.Seen : (Phase)(int)Math.Round(memory[_filter.MemorySize + output]);
}
