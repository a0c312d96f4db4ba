using ControlMesh.Field;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Estimating;
using ControlMesh.Supervision.Modes;
using ControlMesh.Supervision.Rungs;
using ControlMesh.Supervision.Sampling;
using ControlMesh.Supervision.State;
using ControlMesh.Supervision.Writing;

namespace ControlMesh.Supervision;

/// <summary>
/// One loop, and the order of its sample, from top to bottom. Each step belongs to one stage: it changes only that
/// stage's state and that stage's part of the frame, and then asks the host to take the frame to the next step.
/// The host may lose, delay or repeat what it is given, so each step first checks that its work is still wanted.
/// </summary>
/// <remarks>One thread at a time may call it.</remarks>
internal sealed class LoopCore(LoopDesign design, LoopStart start, ILoopHost host)
{
    private const string SupervisorIsSilent =
        "The supervisor has not answered since the trip, so the loop could not resume. Try again when it does.";

    private static readonly WriteOutcome NotConfirmed =
        new(Succeeded: false, "The write was not confirmed before the next sample.");

    // The actuator's stage.
    private readonly WriteGuard _guard = new(design, start);

    // The estimator's stage.
    private Estimation _estimation = new(design, start.State.Estimation);

    // The supervisor's stage.
    private Supervisor _supervisor = new(design, start.State.Supervisor);
    private SampleFrame? _supervised;

    /// <summary>What the operator and the schedule have asked for so far, with any trip that either stage has latched.</summary>
    public OperatorState OperatorState => _supervisor.OperatorState.WithTrip(_guard.Trip);

    /// <summary>The frame that the actuator has opened and not yet closed, if any.</summary>
    public SampleFrame? OpenFrame { get; private set; }

    /// <summary>The sample for which the supervisor still waits for a rung's answer, if any.</summary>
    public long? AwaitedSample => _supervised?.Sample;

    public bool IsBetweenSamples => OpenFrame is null && _supervised is null;

    /// <summary>1. The actuator opens a sample, once the last is closed, with the inputs that were really applied.</summary>
    public void Open(SampleFrame frame)
    {
        OpenFrame = frame;
        _guard.Begin(frame.Sample);
        frame.Actuator.Open(_guard.Applied, _guard.Trip, _supervisor.Orders, host.Now);
        host.ReadRig(frame);
    }

    /// <summary>2. The sensor hands on what the rig showed.</summary>
    public void Sense(SampleFrame frame, RigReading reading)
    {
        if (frame.Actuator.HasActed || frame.Sensor.Reading is not null)
        {
            return;
        }

        frame.Sensor.Set(reading, frame.Actuator.AtOpening.CheckedAgainst(reading, design), host.Now);
        host.SendToEstimator(frame);
    }

    /// <summary>3. The estimator screens the readings, and estimates the state from the good ones.</summary>
    public void Estimate(SampleFrame frame)
    {
        // A reading that comes twice, or after its sample was written, describes a state that the plant has left.
        if (frame.Actuator.HasActed || frame.Sample <= _estimation.Sample)
        {
            return;
        }

        var setpoints = frame.Actuator.StandingOrders!.Setpoints;
        _estimation.Update(frame.Sample, frame.Sensor.Reading!, frame.Sensor.Applied, setpoints, frame.Situation);
        frame.Situation.Complete(host.Now);
        host.SendToSupervisor(frame);
    }

    /// <summary>4. The supervisor settles the mode, and asks every rung for a move.</summary>
    public void Supervise(SampleFrame frame)
    {
        if (frame.Actuator.HasActed || frame.Sample <= _supervisor.Sample)
        {
            return;
        }

        EndSupervision();
        _supervisor.Begin(frame.Situation, frame.Actuator.TripAtOpening);
        _supervised = frame;
        frame.Supervisor.Begin(_supervisor.Orders, _supervisor.TakeObeyedCommands(), host.Now);
        frame.Supervisor.RunawayAlarm = _supervisor.RunawayAlarm;
        for (var rung = 0; rung < design.Rungs.Count; rung++)
        {
            if (_supervisor.RequestFor(rung) is { } request)
            {
                host.AskRung(frame, rung, request, _supervisor.MustStartCold(rung));
            }
        }

        DecideIfPossible();
    }

    /// <summary>5. The supervisor takes each answer, and decides as soon as no later answer could change that.</summary>
    public void Accept(long sample, int rung, RungAnswer answer)
    {
        if (_supervised is { } frame && frame.Sample == sample && _supervisor.Accept(rung, answer))
        {
            frame.Supervisor.NoteAnswer(rung, answer, host.Now);
            DecideIfPossible();
        }
    }

    /// <summary>6. After the last answer, or at the deadline, the supervisor demotes and promotes. Who is silent is late.</summary>
    public void EndSupervision()
    {
        if (_supervised is not { } frame)
        {
            return;
        }

        _supervisor.End(frame.Supervisor.Reports);
        _supervised = null;
        frame.Supervisor.End();
        SendDecision(frame);
        PublishIfComplete(frame);
    }

    /// <summary>7. The actuator limits the decision and makes one attempt to write. Without a decision, it holds.</summary>
    public void Actuate(SampleFrame frame, Decision? decision)
    {
        if (frame.Actuator.HasActed)
        {
            return;
        }

        // The actuator looks at the reading itself, so the permit and the trips hold whoever else is silent.
        var reading = frame.Sensor.Reading;
        var actuation = _guard.Plan(decision, reading, frame.Window.IsShutdown);
        frame.Actuator.Act(_guard.Applied, actuation, decisionArrived: decision is not null, host.Now);
        host.WriteRig(frame, actuation.Write);
    }

    /// <summary>8. The actuator closes the sample with what was sent to the rig and how that ended, if anything was.</summary>
    public void Close(SampleFrame frame, double[]? sent, WriteOutcome? outcome)
    {
        if (frame.Actuator.IsClosed)
        {
            return;
        }

        OpenFrame = null;
        _guard.End(frame.Actuator.Actuation!.Decision.ControlSource, sent, outcome);
        frame.Actuator.Close(outcome, _guard.Applied, _guard.Trip);
        PublishIfComplete(frame);
    }

    /// <summary>The actuator ends a sample whose time is up, so that it still has its one write attempt.</summary>
    public void CloseOpenSample()
    {
        if (OpenFrame is { } frame)
        {
            OpenFrame = null;
            Actuate(frame, decision: null);
            Close(frame, frame.Actuator.Actuation!.Write, NotConfirmed);
        }
    }

    /// <summary>The supervisor obeys or refuses a command at any time. It is in force from the next sample.</summary>
    public CommandResult Obey(LoopCommand command)
    {
        var refusal = command is ResetTrip && _guard.Trip is not null ? SupervisorIsSilent : _supervisor.Obey(command);
        return new CommandResult(refusal, OperatorState);
    }

    /// <summary>The supervisor takes a command that is known to have been obeyed, as a replay gives it.</summary>
    public void Repeat(LoopCommand command) => _supervisor.Obey(command);

    /// <summary>Everything that the loop has learnt or been told. A loop that starts from it goes on with the same bits.</summary>
    /// <exception cref="InvalidOperationException">A sample is under way.</exception>
    public LoopState Capture() => IsBetweenSamples
        ? new LoopState { Actuator = _guard.Capture(), Estimation = _estimation.Capture(), Supervisor = _supervisor.Capture() }
        : throw new InvalidOperationException("A loop's state can be captured only between two samples.");

    /// <summary>After an exception, the estimator keeps its verdicts on the sensors and starts its estimates afresh.</summary>
    public void HealEstimator() => _estimation = _estimation.Healed();

    /// <summary>After an exception, the supervisor drops its sample and its rungs' memories, and keeps all safety state.</summary>
    public void HealSupervisor()
    {
        var dropped = _supervised;
        _supervised = null;
        _supervisor = _supervisor.Healed();
        if (dropped is not null)
        {
            PublishIfComplete(dropped);
        }
    }

    private void DecideIfPossible()
    {
        if (_supervised is { } frame)
        {
            SendDecision(frame);
            if (_supervisor.AllAnswered)
            {
                EndSupervision();
            }
        }
    }

    private void SendDecision(SampleFrame frame)
    {
        if (frame.Supervisor.Decision is null && _supervisor.Decision is { } decision)
        {
            frame.Supervisor.Decide(decision, host.Now);
            host.SendToActuator(frame, decision);
        }
    }

    private void PublishIfComplete(SampleFrame frame)
    {
        if (frame.Actuator.IsClosed && frame != _supervised)
        {
            host.Publish(frame);
        }
    }
}
