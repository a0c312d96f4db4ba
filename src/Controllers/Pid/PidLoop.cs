using System.Runtime.InteropServices;
using ControlMesh.Numerics;
using ControlMesh.Plants;

namespace ControlMesh.Controllers.Pid;

/// <summary>
/// The law of one pair: u = select(Kp·e + D + F + I) + b, where D is the derivative term, F is feed-forward and decoupling,
/// I is the integral, select applies the overrides, and b is the fading bias that makes a takeover bumpless.
/// </summary>
internal sealed class PidLoop
{
    private const int StateSize = 9;

    /// <summary>Stands in the memory for the state of an override whose output is ignored.</summary>
    private const double IdleOverride = double.MaxValue;

    private readonly ProcessSetup _process;
    private readonly PidGains _gains;
    private readonly int _output;
    private readonly int _preview;
    private readonly double _fading;
    private readonly double[] _setpointGains;
    private readonly double[] _disturbanceGains;
    private readonly double[] _inputGains;
    private readonly PidLoop?[] _earlier;
    private readonly OverrideLoop[] _overrides;
    private readonly int _offset;

    /// <param name="process">The process.</param>
    /// <param name="options">What all loops share.</param>
    /// <param name="pair">This loop, with its gains.</param>
    /// <param name="overrides">The overrides on its input.</param>
    /// <param name="earlier">The loops that are computed before it.</param>
    public PidLoop(ProcessSetup process, PidOptions options, Pairing pair, OverrideLoop[] overrides, IReadOnlyList<PidLoop> earlier)
    {
        static double[] Gains(IReadOnlyList<Signal> signals, IReadOnlyDictionary<string, double> named) =>
            [.. signals.Select(signal => named.GetValueOrDefault(signal.Name))];

        (_process, _gains, _output, Input, _overrides) = (process, pair.Gains!.Value, pair.Output, pair.Input, overrides);
        (_preview, _fading) = (options.Preview, Math.Exp(-1 / options.Fade));
        _setpointGains = Gains(process.Outputs, pair.Source.Feedforward);
        _disturbanceGains = Gains(process.Disturbances, pair.Source.Feedforward);
        _inputGains = Gains(process.Inputs, pair.Source.Decoupler);
        _earlier = [.. process.Inputs.Select((_, i) => earlier.FirstOrDefault(loop => loop.Input == i))];
        _offset = earlier.Sum(loop => loop.MemorySize);
    }

    /// <summary>What a pair did on one sample.</summary>
    private enum Phase
    {
        /// <summary>It had no answer, or there was no such sample.</summary>
        None,

        Controlling,

        /// <summary>Its input was fixed.</summary>
        Tracking,

        /// <summary>Its output was ignored.</summary>
        Holding,
    }

    public int Input { get; }

    public int MemorySize => StateSize + _overrides.Length;

    /// <summary>A good reading, and otherwise the estimate.</summary>
    public static double Measurement(ControlRequest request, int output) =>
        request.Readings.Span[output] is var reading && double.IsFinite(reading) ? reading : request.Estimate.Outputs.Span[output];

    /// <summary>Whether all that this loop reads from the request is finite.</summary>
    public bool CanAnswer(ControlRequest request) =>
        PhaseIn(request.Memory.Span) != Phase.None
        && (request.Ignores(_output) || double.IsFinite(request.Setpoints[_preview, _output] + Measurement(request, _output)));

    /// <summary>The input that this sample's memory asks for, within reach of the last one.</summary>
    public double Proposal(ControlRequest request, ReadOnlySpan<double> memory) =>
        request.Reachable(Input, _process.Inputs[Input]).Clamp(StateIn(memory).Demand);

    public void Remember(ControlRequest request, ReadOnlySpan<double> previous, Span<double> memory)
    {
        if (request.Ignores(_output))
        {
            Hold(request, previous, memory);
            return;
        }

        // A pair comes back from a restriction as in a takeover. After a hold it has no last reading to compare with.
        var applied = request.PastInputs[0, Input];
        var before = PhaseIn(previous);
        var running = before is Phase.Controlling or Phase.Tracking;
        var served = request.ServedLast && before is (Phase.None or Phase.Controlling) && !OverridesChange(request, previous);
        var last = running ? StateIn(previous) : AtRest(request);
        var (y, kp) = (Measurement(request, _output), _gains.Kp);
        var error = request.Setpoints[_preview, _output] - y;
        var change = _gains.FilterRate * (y - last.Filtered);
        var derivative = -kp * _gains.Td * change;
        var feedforward = Feedforward(request, request.Setpoints[_preview]);
        var bias = served ? last.Bias : 0;
        var feedback = applied - bias - last.Feedforward - Decoupling(request, []);
        var integral = Integral(request, last, error, feedback, running, served);

        var own = kp * error + derivative + feedforward + Decoupling(request, memory) + integral;
        var selected = Override(request, own, applied - bias, previous, memory);

        // A takeover moves by what the feedback alone would add in one sample. All the rest comes in as the bias fades.
        var increment = kp * (last.Measurement - y) + _gains.Ki * error + derivative - last.Derivative;
        increment = (selected - own) * increment < 0 ? 0 : increment;
        bias = served ? _fading * bias : applied + increment - selected;

        var phase = request.Fixes(Input) ? Phase.Tracking : Phase.Controlling;
        Store(new State(selected + bias, integral, bias, last.Filtered + change, y, error, derivative, feedforward, (int)phase), memory);
    }

    /// <summary>Without its output a pair holds its input. Its overrides still protect the outputs that they can see.</summary>
    private void Hold(ControlRequest request, ReadOnlySpan<double> previous, Span<double> memory)
    {
        var applied = request.PastInputs[0, Input];
        var demand = Override(request, applied, applied, previous, memory);
        Store(default(State) with { Demand = demand, Phase = (int)Phase.Holding }, memory);
    }

    /// <summary>Advances the overrides, which follow <paramref name="applied"/>, and returns the demand that they allow.</summary>
    private double Override(ControlRequest request, double demand, double applied, ReadOnlySpan<double> previous, Span<double> memory)
    {
        for (var i = 0; i < _overrides.Length; i++)
        {
            var slot = _offset + StateSize + i;
            if (request.Ignores(_overrides[i].Output))
            {
                memory[slot] = IdleOverride;
                continue;
            }

            var running = PhaseIn(previous) != Phase.None && previous[slot] != IdleOverride;
            var level = Measurement(request, _overrides[i].Output);
            memory[slot] = _overrides[i].Track(running ? previous[slot] : null, applied, level);
            demand = _overrides[i].Select(demand, memory[slot], level);
        }

        return demand;
    }

    /// <summary>Whether an override loses or regains its output on this sample.</summary>
    private bool OverridesChange(ControlRequest request, ReadOnlySpan<double> previous)
    {
        for (var i = 0; i < _overrides.Length && !previous.IsEmpty; i++)
        {
            var wasIdle = previous[_offset + StateSize + i] == IdleOverride;
            if (wasIdle != request.Ignores(_overrides[i].Output))
            {
                return true;
            }
        }

        return false;
    }

    private void Store(in State next, Span<double> memory)
    {
        var state = memory.Slice(_offset, MemorySize);
        MemoryMarshal.Cast<double, State>(state)[0] = next;
        if (!Dense.AllFinite(state))
        {
            // A request that is not finite gets no answer, and the loop starts again from the input applied meanwhile.
            state.Clear();
        }
    }

    /// <summary>This sample's integral.</summary>
    /// <param name="request">The request.</param>
    /// <param name="last">The previous sample's state.</param>
    /// <param name="error">This sample's error.</param>
    /// <param name="feedback">The input applied at the previous sample, less its bias, feed-forward and decoupling.</param>
    /// <param name="running">Whether there was a previous sample.</param>
    /// <param name="served">Whether this pair chose the input applied then.</param>
    private double Integral(ControlRequest request, in State last, double error, double feedback, bool running, bool served)
    {
        if (double.IsInfinity(_gains.Ti))
        {
            return _process.Point.Inputs[Input];
        }

        // In shadow every form follows the applied input by external reset. Working back from an input that another
        // controller holds at a limit for a moment would keep it there for a whole integral time.
        var integral = running ? last.Integral : feedback;
        var backCalculated = feedback - _gains.Kp * last.Error - last.Derivative;
        return (served ? _gains.Form : AntiWindup.ExternalReset) switch
        {
            AntiWindup.ExternalReset => integral + _gains.ResetRate * (feedback - integral),
            AntiWindup.Velocity => backCalculated + _gains.Ki * error,
            AntiWindup.Desaturation => backCalculated + _gains.Ki * last.Error,
            _ => IsHeldBack(request, last, integral - backCalculated) ? integral : integral + _gains.Ki * last.Error,
        };
    }

    /// <summary>Whether a limit or an override cut the previous demand short, in the direction that the error pushes.</summary>
    private bool IsHeldBack(ControlRequest request, in State last, double shortfall)
    {
        // What a rig's converter rounds away is no limit, so the demand is compared with what was proposed.
        const double Rounding = 1e-9;
        var signal = _process.Inputs[Input];

        // This sample's bounds stand in for the previous sample's, which the request does not carry.
        var allowed = request.LimitsOf(Input, signal).Clamp(last.Demand);
        var proposed = signal.ReachableFrom(request.PastInputs[1, Input]).Clamp(allowed);
        var cut = shortfall + request.PastInputs[0, Input] - proposed;
        return cut * Math.Sign(_gains.Kp) * (last.Error > 0 ? 1 : -1) > Rounding * signal.Scale;
    }

    private double Feedforward(ControlRequest request, ReadOnlySpan<double> setpoints)
    {
        var sum = 0.0;
        for (var i = 0; i < _setpointGains.Length; i++)
        {
            sum += _setpointGains[i] == 0 ? 0 : _setpointGains[i] * (setpoints[i] - _process.Point.Outputs[i]);
        }

        for (var i = 0; i < _disturbanceGains.Length; i++)
        {
            sum += _disturbanceGains[i] == 0 ? 0 : _disturbanceGains[i] * (request.Disturbances[0, i] - _process.Point.Disturbances[i]);
        }

        return sum;
    }

    /// <summary>
    /// The decoupling of the sample whose memory is given; without one, of the previous sample as it was applied.
    /// An input that is computed earlier counts with its value for the same sample, and any other with the one before.
    /// </summary>
    private double Decoupling(ControlRequest request, ReadOnlySpan<double> memory)
    {
        var sum = 0.0;
        for (var i = 0; i < _inputGains.Length; i++)
        {
            if (_inputGains[i] != 0)
            {
                var input = memory.IsEmpty
                    ? request.PastInputs[_earlier[i] is null ? 1 : 0, i]
                    : _earlier[i]?.Expected(request, memory) ?? request.PastInputs[0, i];
                sum += _inputGains[i] * (input - _process.Point.Inputs[i]);
            }
        }

        return sum;
    }

    /// <summary>The input that will act at this sample. A stuck one may be outside its limits, unlike any proposal.</summary>
    private double Expected(ControlRequest request, ReadOnlySpan<double> memory) =>
        request.Fixes(Input) ? request.FixedAfter(Input, _process.Inputs[Input], moves: 1) : Proposal(request, memory);

    /// <summary>The sample before the first, as though the process had rested on its set points.</summary>
    private State AtRest(ControlRequest request)
    {
        var y = Measurement(request, _output);
        var feedforward = Feedforward(request, request.Estimate.Outputs.Span);
        return new State(request.PastInputs[0, Input], 0, 0, y, y, 0, 0, feedforward, (int)Phase.Controlling);
    }

    private State StateIn(ReadOnlySpan<double> memory) => MemoryMarshal.Cast<double, State>(memory[_offset..])[0];

    /// <summary>Rounding keeps a phase when an analysis perturbs the memory.</summary>
    private Phase PhaseIn(ReadOnlySpan<double> memory) => memory.IsEmpty ? Phase.None : (Phase)(int)Math.Round(StateIn(memory).Phase);

    private readonly record struct State(
        double Demand, double Integral, double Bias, double Filtered, double Measurement, double Error, double Derivative, double Feedforward,
        double Phase);
}
