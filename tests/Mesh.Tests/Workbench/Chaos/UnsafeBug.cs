using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Solving;
using ControlMesh.Field;
using ControlMesh.Supervision;

namespace ControlMesh.Mesh.Tests.Workbench.Chaos;

/// <summary>Disables one guard of a loop with one input and one output, by tampering at its seams ahead of the checker.</summary>
internal sealed class UnsafeBug(string bug) : Fault
{
    /// <summary>The upper trip and the upper limit of the input in the tests.</summary>
    public const double Trip = 70, FullPower = 100;

    private const string NoRunaway = "never suspects a runaway";

    private long _sample;
    private long _lastDecided = -1;
    private double[]? _bestProposal;

    public override void Tick(long sample) => _sample = sample;

    public override Delivery Route(Hop hop, int rung, Delivery others)
    {
        switch (others.Message)
        {
            case RigRead read when read.Frame.Sensor is { Reading: { } reading } sensor:
                Reading[] outputs = [reading.Outputs[0] with { Value = Misread(reading.Outputs[0].Value) }];
                sensor.Set(new RigReading(outputs, reading.Disturbances, reading.Inputs), sensor.Applied, sensor.ReadAt);
                return others;
            case MoveProposed { Rung: 0 } move:
                _bestProposal = move.Answer.Inputs;
                return others;
            case MoveDecided decided:
                _lastDecided = _sample;
                if (bug == NoRunaway)
                {
                    decided.Frame.Supervisor.RunawayAlarm = null;
                }

                return others with { Message = decided with { Decision = Overrule(decided.Decision) } };
            default:
                return others;
        }
    }

    private double Misread(double value) => bug switch
    {
        "misses a trip at the start" when _sample == 0 => Math.Min(value, Trip),
        "misses a trip while the supervisor is silent" when _lastDecided < _sample - 1 => Math.Min(value, Trip),
        "takes a frozen reading for a live one" => value + (0.01 * Math.Sin(_sample * _sample)),
        _ => value,
    };

    private Decision Overrule(Decision decision) => (bug, decision.Reason?.Code) switch
    {
        ("forgets a trip", ReasonCode.Trip) when _sample % 8 == 0 => Manual(decision, 1),
        (NoRunaway, ReasonCode.Trip) when decision.Reason.Detail.Contains("by the model", StringComparison.Ordinal) =>
            Manual(decision, FullPower),
        ("heats when blind", ReasonCode.Blind) => Manual(decision, FullPower),
        _ when bug == "leaves an oscillating rung in charge" && decision.ControlSource == "pid" =>
            new Decision(Mode.Auto, "best", _bestProposal, Reason: null),
        _ => decision,
    };

    /// <summary>No other promise says what manual writes, within its limits.</summary>
    private static Decision Manual(Decision decision, double input) =>
        new(Mode.Manual, ControlSources.Manual, [input], decision.Reason! with { Code = ReasonCode.Manual });
}
