using ControlMesh.Controllers.Monitoring;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Screens;

namespace ControlMesh.Supervision.Estimating;

/// <summary>
/// Keeps a lost reading from leaving an input at the peak of a move. Without a critical reading, inputs that have no
/// safe value hold their steady values. Without any other output, the rungs go on, and nothing would bring back an
/// input that was moving for that output's sake. So after max-blind samples it is taken to its steady value, once.
/// </summary>
internal sealed class BlindHold(LoopDesign design, BlindHoldState saved)
{
    /// <summary>An input within this share of its span from its steady value is in no move.</summary>
    private const double MoveShare = 0.02;

    private readonly ProcessSetup _process = design.Process;
    private readonly SteadyInputs _steady = new(design.Process, saved.Steady);
    private BlindHoldState _state = saved with { Steady = null };

    public static bool IsNeeded(ProcessSetup process) =>
        process.Inputs.Any(input => input.Safe is null) || process.Outputs.Any(output => !output.IsCritical);

    /// <summary>Takes in a sample that has been estimated, and fills in its steady and its settling inputs.</summary>
    public void Update(Situation situation, Series setpoints)
    {
        var readings = situation.Readings;
        var (isBlind, lostOutputs) = readings.AreAllGood ? (false, 0) : CountLost(readings);
        if (isBlind ? !_state.IsBlind : lostOutputs > _state.LostOutputs)
        {
            var steady = _steady.Find(readings, setpoints, isCritical: isBlind);
            _state.Inputs = isBlind ? steady : StillMoving(steady, situation.Applied.History);
            _state.Samples = 0;
        }

        // What an operator or the device has chosen meanwhile stands.
        var isOverruled = situation.Applied.ControlSource is ControlSources.Manual or ControlSources.Tracking;
        if (isOverruled || (!isBlind && (lostOutputs == 0 || _state.IsBlind)))
        {
            _state.Inputs = null;
        }

        _state.IsBlind = isBlind;
        _state.LostOutputs = lostOutputs;
        _state.Samples += _state.Inputs is null ? 0 : 1;
        situation.SteadyInputs = isBlind ? _state.Inputs : null;
        situation.SettlingInputs = isBlind ? null : Settle(situation.Applied.History);
        _steady.Add(situation, setpoints);
    }

    public BlindHoldState Capture() => _state with { Steady = _steady.Capture() };

    /// <summary>Whether a critical reading is lost, and how many controlled outputs that are not critical are.</summary>
    private (bool IsBlind, int LostOutputs) CountLost(ScreenedReadings readings)
    {
        var isBlind = false;
        var lostOutputs = 0;
        var outputs = _process.Outputs.Count;
        for (var i = 0; i < outputs + _process.Disturbances.Count; i++)
        {
            var signal = i < outputs ? _process.Outputs[i] : _process.Disturbances[i - outputs];
            var isLost = signal.Measured && readings[i].IsLost;
            isBlind |= isLost && signal.IsCritical;
            lostOutputs += isLost && i < outputs && signal is { IsCritical: false, Controlled: true } ? 1 : 0;
        }

        return (isBlind, lostOutputs);
    }

    /// <summary>An unstable process cannot spare an input, however briefly.</summary>
    private double[]? Settle(Series applied)
    {
        var waited = _state.Samples - design.Supervisor.MaxBlind;
        if (_state.Inputs is null || waited < 0 || StepSizes.Of(_process.Linear).IsUnstable)
        {
            return null;
        }

        // An input that is stuck or in manual never arrives, and is given up when any other would have.
        var slowest = _process.Inputs.Max(input => input.Travel() / input.MaxMove);
        _state.Inputs = waited <= slowest ? StillMoving(_state.Inputs, applied) : null;
        return _state.Inputs;
    }

    /// <summary>The targets that the inputs are still far from, with NaN for the rest. Null when none is left.</summary>
    private double[]? StillMoving(double[]? targets, Series applied)
    {
        double IfFar(double target, Signal input, double value) =>
            Math.Abs(input.HardLimits.Clamp(target) - value) > MoveShare * input.Travel()
                ? input.HardLimits.Clamp(target)
                : double.NaN;

        var left = targets?.Select((target, i) => IfFar(target, _process.Inputs[i], applied[0, i])).ToArray();
        return left?.Any(double.IsFinite) == true ? left : null;
    }
}

/// <summary>What a <see cref="BlindHold"/> goes on from.</summary>
internal record struct BlindHoldState
{
    /// <summary>Whether a critical reading was lost on the last sample.</summary>
    public bool IsBlind { get; set; }

    /// <summary>How many controlled outputs that are not critical were lost then.</summary>
    public int LostOutputs { get; set; }

    /// <summary>The steady inputs at the latest loss, for as long as they are wanted.</summary>
    public double[]? Inputs { get; set; }

    /// <summary>The samples since that loss.</summary>
    public long Samples { get; set; }

    /// <summary>What finds them, or null to start afresh.</summary>
    public SteadyInputsState? Steady { get; init; }
}
