using Akka.Actor;
using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Solving;
using ControlMesh.Actors.Time;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Modes;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.Actors.Loops;

/// <summary>Asks every rung on every sample, and passes on the <see cref="Supervisor"/>'s decision as soon as there is one.</summary>
internal sealed class SupervisorActor(LoopContext loop) : UntypedActor
{
    private readonly Supervisor _supervisor = loop.Supervisor;
    private (ICanTell Request, ICanTell Reply)[]? _rungs;
    private ICanTell? _actuator;
    private Reminder? _deadline;

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case StateEstimated estimated:
                OnStateEstimated(estimated);
                break;
            case MoveProposed move:
                OnMoveProposed(move);
                break;
            case DeadlinePassed(var sample) when sample == _supervisor.Sample && _supervisor.IsOpen:
                EndSample();
                break;
            case DeadlinePassed:
                break;
            case LoopCommand command:
                var result = _supervisor.Obey(command);
                loop.Recorder.NoteCommand(command, result);
                Sender.Tell(result, ActorRefs.NoSender);
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    private void OnStateEstimated(StateEstimated estimated)
    {
        loop.Faults.ThrowIfCrashing(ActorRole.Supervisor);
        var (window, situation) = estimated;
        if (window.Sample <= _supervisor.Sample || loop.Recorder.For(window.Sample) is not { IsActuated: false } record)
        {
            return;
        }

        if (_supervisor.IsOpen)
        {
            EndSample();
        }

        _deadline = loop.Lane.At(window.Deadline, Self, new DeadlinePassed(window.Sample));
        _supervisor.Begin(situation);
        loop.Recorder.NoteSupervisorBegan(record);
        AskRungs(record);
        PassOnDecision(record);
    }

    private void AskRungs(SampleRecord record)
    {
        _rungs ??= [.. loop.RungActors.Select((actor, rung) => (loop.LinkTo(actor, Hop.SupervisorToRung, rung), loop.LinkTo(Self, Hop.RungToSupervisor, rung)))];

        // A lane that starts a sample after its deadline is overloaded, and the time that solvers would take is needed for writing.
        var window = record.Window;
        var isOverloaded = record.Started >= window.Deadline;
        for (var rung = 0; rung < _rungs.Length; rung++)
        {
            if (_supervisor.RequestFor(rung) is not { } request)
            {
                continue;
            }

            if (isOverloaded && !loop.Design.Rungs[rung].Design.IsFixedTime)
            {
                _supervisor.Accept(rung, RungAnswer.Shed);
                continue;
            }

            var ask = new ProposeMove(loop.Incarnation, rung, request, window.Deadline, _rungs[rung].Reply)
            {
                StartCold = _supervisor.MustStartCold(rung),
                WantsPrediction = window.Due <= loop.WatchedUntil,
                Fault = loop.Faults.ForRung(rung),
                Trace = loop.Tracer?.ContextFor(record, rung) ?? default,
            };
            _rungs[rung].Request.Tell(ask, ActorRefs.NoSender);
        }
    }

    private void OnMoveProposed(MoveProposed move)
    {
        // A late move was computed for a state that the plant has left, and another incarnation's for another design.
        if (move.Incarnation == loop.Incarnation && move.Sample == _supervisor.Sample
            && loop.Recorder.For(move.Sample) is { } record && _supervisor.Accept(move.Rung, move.Answer))
        {
            record.Answered[move.Rung] = loop.Lane.Now;
            PassOnDecision(record);
        }
    }

    private void PassOnDecision(SampleRecord record)
    {
        if (record.Decision is null && _supervisor.Decision is { } decision)
        {
            (record.Decision, record.Decided) = (decision, loop.Lane.Now);
            (_actuator ??= loop.LinkTo(loop.ActuatorActor, Hop.SupervisorToActuator)).Tell(new MoveDecided(record.Sample, decision), ActorRefs.NoSender);
        }

        if (_supervisor.IsOpen && _supervisor.AllAnswered)
        {
            EndSample();
        }
    }

    private void EndSample()
    {
        _deadline?.Cancel();
        _deadline = null;
        var reports = _supervisor.End();
        if (loop.Recorder.For(_supervisor.Sample) is { } record)
        {
            PassOnDecision(record);
            record.Rungs = reports;
            loop.Recorder.PublishIfComplete();
        }
    }
}
