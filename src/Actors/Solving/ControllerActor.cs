using Akka.Actor;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Time;
using ControlMesh.Controllers;
using ControlMesh.Numerics;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.Actors.Solving;

/// <summary>
/// One rung. A fixed-time law is computed on the lane, so that the fallback waits for nothing; any other on a solver
/// thread. While it is busy it keeps only the newest request, and a solve that never returns is abandoned for a new
/// controller.
/// </summary>
internal sealed class ControllerActor(ControllerDesign design, Lane lane, IController? prebuilt) : UntypedActor
{
    /// <summary>
    /// A thread cannot be killed. With this many lost to one rung, it gets no more until one returns.
    /// </summary>
    private const int MaxLostThreads = 3;

    /// <summary>The share of the time left that a solver may use. The rest is for its answer's way back.</summary>
    private const double BudgetShare = 0.8;

    private readonly TimeSpan _hungAfter = TimeSpan.FromSeconds(Math.Max(2, 4 * design.Process.Period.TotalSeconds));
    private RungSolver _solver = new(design, prebuilt);
    private Job? _running;
    private Job? _waiting;
    private long _newest = -1;
    private int _lostThreads;

    /// <summary>While an injected hang is in force in real time, what its threads wait for.</summary>
    private TaskCompletionSource? _hangEnded;

    /// <summary>Props that hand a controller built in advance to the first incarnation of the actor only.</summary>
    public static Props PropsFor(ControllerDesign design, Lane lane, IController? prebuilt) =>
        ActorProps.For(() => new ControllerActor(design, lane, Interlocked.Exchange(ref prebuilt, null)));

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case ProposeMove ask when ask.Request.Sample > _newest:
                _waiting = new Job(ask, lane, Self);
                _newest = ask.Request.Sample;
                if (!ask.Fault.Hangs)
                {
                    EndInjectedHang();
                }

                AbandonHungSolve();
                break;
            case ProposeMove:
                break;
            case Job { Answer: null } delayed when delayed == _running:
                Compute(delayed);
                break;
            case Job solved when solved == _running:
                Reply(solved);
                break;
            case Job abandoned:
                _lostThreads -= abandoned.HasThread ? 1 : 0;
                break;
            default:
                Unhandled(message);
                break;
        }

        if (_running is null && _waiting is { } next)
        {
            _running = next;
            _waiting = null;
            Start(next);
        }
    }

    protected override void PostStop() => _hangEnded?.TrySetResult();

    private void EndInjectedHang()
    {
        _hangEnded?.TrySetResult();
        _hangEnded = null;

        // It may still be queued behind other solves, and a fixed-time rung must not wait for those.
        if (_running is { HangsUntil: not null } hung)
        {
            Abandon(hung);
        }
    }

    private void AbandonHungSolve()
    {
        if (_running is { } hung && lane.Now - hung.Began >= _hungAfter && _lostThreads < MaxLostThreads - 1)
        {
            Abandon(hung);
            _solver = new RungSolver(design);
        }
    }

    private void Abandon(Job job)
    {
        _lostThreads += job.HasThread ? 1 : 0;
        _running = null;
    }

    private void Start(Job job)
    {
        job.Began = lane.Now;
        if (job.Ask.Fault.Hangs && lane.IsRealTime)
        {
            // Even a fixed-time rung hangs on a solver thread, because the lane serves other loops too.
            _hangEnded ??= new TaskCompletionSource();
            job.HangsUntil = _hangEnded.Task;
            lane.Offload(job);
        }
        else if (job.Ask.Fault.Delay > TimeSpan.Zero)
        {
            // An injected delay occupies the rung and no thread. One longer than the limit is a hang, and is abandoned
            // like any other.
            if (job.Ask.Fault.Delay <= 2 * _hungAfter)
            {
                lane.At(job.Began + job.Ask.Fault.Delay, Self, job);
            }
        }
        else
        {
            Compute(job);
        }
    }

    private void Compute(Job job)
    {
        job.Solver = _solver;
        if (design.IsFixedTime)
        {
            job.Solve(SolveBudget.Unlimited);
            Reply(job);
        }
        else
        {
            lane.Offload(job);
        }
    }

    private void Reply(Job job)
    {
        _running = null;
        job.Ask.Reply(job.Answer!);
    }

    /// <summary>One request on its way through a solver thread and back to the actor.</summary>
    private sealed class Job(ProposeMove ask, Lane lane, IActorRef owner) : IThreadPoolWorkItem
    {
        private readonly TimeSpan _received = lane.Now;

        public ProposeMove Ask => ask;

        public TimeSpan Began { get; set; }

        public RungSolver? Solver { get; set; }

        /// <summary>Set when it only occupies its thread, for an injected hang.</summary>
        public Task? HangsUntil { get; set; }

        public bool HasThread => Solver is not null || HangsUntil is not null;

        public RungAnswer? Answer { get; private set; }

        public void Execute()
        {
            var left = ask.Deadline - lane.Now;
            if (HangsUntil is { } ended)
            {
                Task.WaitAny(ended, lane.Stopped);
                Answer = RungAnswer.Late;
            }
            else if (left > TimeSpan.Zero)
            {
                Solve(lane.IsRealTime ? SolveBudget.Within(left * BudgetShare) : SolveBudget.Unlimited);
            }
            else
            {
                Answer = RungAnswer.Late;
            }

            owner.Tell(this, ActorRefs.NoSender);
        }

        public void Solve(SolveBudget budget)
        {
            var start = lane.Now - ask.Fault.Delay;
            var answer = Solver!.Solve(ask.Request, ask.StartCold, budget, ask.WantsPrediction, ask.Fault);
            answer.Wait = start - _received;
            answer.Solve = lane.Now - start;
            Answer = answer;
        }
    }
}
