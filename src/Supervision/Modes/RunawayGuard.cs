using ControlMesh.Controllers.Monitoring;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Estimating;
using ControlMesh.Supervision.Rungs;
using static System.FormattableString;

namespace ControlMesh.Supervision.Modes;

/// <summary>
/// Finds a sensor that may have left its process: in auto, an input is at its own limit, the reading does not approach
/// its set point, and the model has passed the trip. A very large load looks the same, so the loop trips only where
/// that is sure to lead away from danger, and raises an alarm elsewhere.
/// </summary>
internal sealed class RunawayGuard
{
    private readonly LoopDesign _design;
    private readonly ModelResponse _response;

    /// <summary>For each output. It is null where there is no trip, no sensor or no set point.</summary>
    private readonly UnseenOutput?[] _outputs;

    /// <param name="design">The loop.</param>
    /// <param name="saved">What was known of each output, or null when nothing is.</param>
    public RunawayGuard(LoopDesign design, UnseenState?[]? saved)
    {
        bool IsGuarded(Signal output) =>
            output is { Trip: not null, Measured: true, Controlled: true } && design.Supervisor.Runaway != RunawayAction.Off;

        _design = design;
        _response = ModelResponse.Of(design.Process.Linear);
        _outputs = [.. design.Process.Outputs.Select((output, i) => IsGuarded(output) ? new UnseenOutput(design, i, saved?[i]) : null)];
    }

    /// <summary>What an operator must be told on this sample, where the loop does not trip.</summary>
    public string? Alarm { get; private set; }

    /// <summary>Takes in a sample, and returns why the loop must trip, or null.</summary>
    /// <param name="situation">The sample.</param>
    /// <param name="orders">What is asked of the loop.</param>
    /// <param name="withheld">What the rungs must do without.</param>
    /// <param name="decision">What the mode has decided, or null in auto.</param>
    /// <param name="elapsed">How many samples have passed since the last call.</param>
    public string? Update(Situation situation, Orders orders, WithheldSignals withheld, Decision? decision, long elapsed)
    {
        var isAuto = decision is null;
        var isBlind = decision?.Mode == Mode.Safe && orders.State.Trip is null;

        // With no reading to hold it, only a stable model stays near its process.
        var keepsRunning = isAuto || (isBlind && _response.IsStable);
        string? trip = null;
        Alarm = null;
        for (var i = 0; i < _outputs.Length; i++)
        {
            if (_outputs[i] is not { } output || situation.Beliefs[0] is not { } belief)
            {
                continue;
            }

            output.Update(situation, belief, orders.Setpoints[0, i], keepsRunning, elapsed);
            if (!isAuto || output.Passed == TripSide.Inside
                || InputAtLimit(i, output.Passed, situation, withheld) is not { } input)
            {
                continue;
            }

            output.Suspect();
            if (ActionFor(i, output.Passed, situation.Applied.History[0]) == RunawayAction.Trip)
            {
                trip ??= Describe(i, output.Passed, input);
            }
            else
            {
                Alarm ??= Describe(i, output.Passed, input);
            }
        }

        return trip;
    }

    public UnseenState?[] Capture() => [.. _outputs.Select(output => output?.Capture())];

    /// <summary>An input that the rungs have driven to its own limit, and that pushes the output to this side.</summary>
    private Signal? InputAtLimit(int output, TripSide side, Situation situation, WithheldSignals withheld)
    {
        var process = _design.Process;
        var bounds = withheld.InputBounds;
        for (var i = 0; i < process.Inputs.Count; i++)
        {
            var input = process.Inputs[i];
            var limit = input.LimitAt(situation.Applied.History[0, i]);
            var pushes = (int)side * limit * _response.InputGain(output, i) > 0;
            var isRestricted = bounds?[i].Low > input.HardLimits.Low || bounds?[i].High < input.HardLimits.High;

            // A cooler beside a heater rests at its limit, which says nothing.
            var isParked = process.Inputs.Count > 1 && input.LimitAt(process.Point.Inputs[i]) == limit;
            if (pushes && !isRestricted && !isParked)
            {
                return input;
            }
        }

        return null;
    }

    private RunawayAction ActionFor(int output, TripSide side, ReadOnlySpan<double> inputs) =>
        _design.Supervisor.Runaway
            ?? (_response.IsStable && SafeValuesLeadAway(output, side, inputs) ? RunawayAction.Trip : RunawayAction.Alarm);

    /// <summary>Whether, by the steady gains, the safe values turn the output back and let it rest short of the trip.</summary>
    private bool SafeValuesLeadAway(int output, TripSide side, ReadOnlySpan<double> inputs)
    {
        var process = _design.Process;
        var rest = process.Point.Outputs[output];
        var turn = 0.0;
        for (var i = 0; i < inputs.Length; i++)
        {
            var safe = process.Inputs[i].Safe ?? inputs[i];
            rest += _response.InputGain(output, i) * (safe - process.Point.Inputs[i]);
            turn += _response.InputGain(output, i) * (safe - inputs[i]);
        }

        return (int)side * turn < 0 && TripRule.SideOf(process.Outputs[output], rest) != side;
    }

    private string Describe(int output, TripSide side, Signal input)
    {
        var signal = _design.Process.Outputs[output];
        var limit = side == TripSide.High ? signal.Trip!.Value.High : signal.Trip!.Value.Low;
        return $"{signal.Name} does not approach its set point with {input.Name} at its limit, "
            + Invariant($"and by the model it has passed its trip at {limit:G6}. ")
            + "Its sensor may have left the process, or the load is very large.";
    }
}
