using ControlMesh.Numerics;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;

namespace ControlMesh.Controllers.Mpc.Planning;

/// <summary>
/// Integral action for any model and any estimator. Its memory is (x̂, drift, bias), with
/// drift += gain·(x̂[k] − f(x̂[k−1], w[k−1]) − drift) and bias = ŷ − g(x̂). At rest the corrected model therefore rests too, at
/// the measured outputs, so the inputs stop moving only when there is no error. A gain of 1 is the velocity form.
/// </summary>
/// <param name="model">f and g.</param>
/// <param name="gain">From 0, for no integral action, to 1.</param>
/// <param name="point">What is remembered when the very first estimate is not finite.</param>
/// <param name="disturbances">Which disturbances are estimated, for a law that also acts on those estimates.</param>
internal sealed class OffsetFilter(SampledModel model, double gain, OperatingPoint point, IReadOnlyList<Signal>? disturbances = null)
{
    private readonly int _states = model.StateCount;
    private readonly int _inputs = point.Inputs.Length;

    /// <summary>The taps of the disturbances that have no sensor.</summary>
    private readonly int[] _estimated =
    [
        .. from tap in model.Taps.ToArray().Index()
           where disturbances?.ElementAtOrDefault(tap.Item.Source - point.Inputs.Length) is { Measured: false }
           select tap.Index,
    ];

    /// <summary>Whether the error is taken against no change at all, f(x, w) = x, which makes the drift the measured one.</summary>
    public bool ExpectsRest { get; init; }

    public int MemorySize { get; } = gain > 0 ? 2 * model.StateCount + model.OutputCount : 0;

    public Origin OriginOf(ControlRequest request)
    {
        var memory = request.Memory.Span;
        return MemorySize == 0 || memory.Length < MemorySize
            ? new Origin(request.Estimate.State.Span)
            : new Origin(request.Estimate.State.Span, memory.Slice(_states, _states), memory[(2 * _states)..MemorySize]);
    }

    public void Remember(ControlRequest request, ReadOnlySpan<double> previous, Span<double> memory) =>
        Remember(request, request.Estimate.State.Span, request.Estimate.Outputs.Span, [], previous, memory);

    /// <summary>Takes a state and outputs in place of the estimate's, and leaves the marked states' drift as it is.</summary>
    public void Remember(
        ControlRequest request,
        ReadOnlySpan<double> state,
        ReadOnlySpan<double> outputs,
        ReadOnlySpan<bool> holdsDrift,
        ReadOnlySpan<double> previous,
        Span<double> memory)
    {
        if (MemorySize == 0)
        {
            return;
        }

        var drift = memory.Slice(_states, _states);
        var bias = memory[(2 * _states)..MemorySize];
        state.CopyTo(memory);

        // The process is taken to have been at rest before the first sample, so that starting on a steady rig moves nothing.
        Span<double> expected = stackalloc double[_states];
        Span<double> revised = stackalloc double[_states];
        Expect(request, previous.IsEmpty ? state : previous[.._states], expected, revised);
        for (var i = 0; i < _states; i++)
        {
            var error = state[i] - expected[i];
            var before = previous.IsEmpty ? error : previous[_states + i];
            var updated = before + gain * (error - before) - (revised[i] - expected[i]);
            var isHeld = !holdsDrift.IsEmpty && holdsDrift[i];
            drift[i] = double.IsFinite(updated) && !isHeld ? updated : before;
        }

        model.Output(state, bias);
        for (var i = 0; i < bias.Length; i++)
        {
            bias[i] = outputs[i] - bias[i];
        }

        if (!Dense.AllFinite(memory))
        {
            memory.Clear();
            (previous.IsEmpty ? point.State.AsSpan() : previous).CopyTo(memory);
        }
    }

    /// <summary>The state and outputs that the previous memory leads to, with no help from the estimate.</summary>
    public void Extrapolate(ControlRequest request, ReadOnlySpan<double> previous, Span<double> state, Span<double> outputs)
    {
        Span<double> revised = stackalloc double[_states];
        Expect(request, previous[.._states], state, revised);
        Dense.AddScaled(1, previous.Slice(_states, _states), state);
        model.Output(state, outputs);
        Dense.AddScaled(1, previous[(2 * _states)..MemorySize], outputs);
    }

    /// <summary>
    /// The state that the model expected for this sample, and the same under the estimator's newer guess at the disturbances.
    /// What that guess now explains leaves the drift at once. Otherwise it would count twice until the filter had caught up,
    /// and the loop would settle only as fast as the estimator.
    /// </summary>
    private void Expect(ControlRequest request, ReadOnlySpan<double> before, Span<double> expected, Span<double> revised)
    {
        if (ExpectsRest)
        {
            before.CopyTo(expected);
            before.CopyTo(revised);
            return;
        }

        Span<double> taps = stackalloc double[model.Taps.Length];
        model.Gather(request.PastInputs, request.PastDisturbances, taps);
        model.Step(before, taps, expected);
        if (_estimated.Length == 0)
        {
            expected.CopyTo(revised);
            return;
        }

        foreach (var j in _estimated)
        {
            var (source, lag) = model.Taps[j];
            taps[j] = lag == 0 ? request.Disturbances[0, source - _inputs] : request.PastDisturbances[lag - 1, source - _inputs];
        }

        model.Step(before, taps, revised);
    }
}
