using Akka.Actor;
using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Time;
using ControlMesh.Supervision.Modes;

namespace ControlMesh.Actors.Hosting;

/// <summary>A running loop as any thread may see and command it. It stays the same object when the loop is retuned.</summary>
internal sealed class LiveLoop(Lane lane, ISampleSink sink, IOperatorStateStore? store) : ISampleSink
{
    public const int MaxFaults = 100;

    private static readonly TimeSpan CommandTimeout = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan WatchTime = TimeSpan.FromSeconds(10);

    private volatile SampleRecord? _latest;
    private volatile LoopContext? _context;
    private long _savedRevision;

    public string Name => Definition.Name;

    public LoopDefinition Definition => Context.Definition;

    /// <summary>The last sample, or null before the first. The record that it returns never changes.</summary>
    public SampleRecord? Latest
    {
        get
        {
            // A record is taken back only after a newer one has replaced it here, so another look finds that one.
            var record = _latest;
            while (record?.TryKeep() == false)
            {
                record = _latest;
            }

            return record;
        }
    }

    /// <summary>When its sample 0 is due, on the node's clock.</summary>
    public TimeSpan Phase => Context.Clock.Phase;

    internal Lane Lane => lane;

    internal LoopContext Context
    {
        get => _context ?? throw new InvalidOperationException("The loop has not been built.");
        set => _context = value;
    }

    /// <summary>Has the supervisor obey or refuse a command, and then stores the state that results.</summary>
    /// <exception cref="AskTimeoutException">The loop has stopped.</exception>
    public async Task<(CommandResult Result, bool Stored)> SendAsync(LoopCommand command)
    {
        // Asked from the lane, so that it is the present incarnation's supervisor that gets it.
        var asked = await OnLaneAsync(loop => loop.Actors.Supervisor.Ask<CommandResult>(command, CommandTimeout))
            .ConfigureAwait(false);
        var result = await asked.ConfigureAwait(false);
        var isStored = result.Refusal is null
            && store is not null
            && await store.SaveAsync(Name, result.State).ConfigureAwait(false);
        return (result, isStored);
    }

    /// <summary>The operator's state now, which may be newer than the last sample's.</summary>
    public Task<OperatorState> GetStateAsync() => OnLaneAsync(loop => loop.Core.OperatorState);

    /// <summary>The time of the next sample, which is when a fault injected now begins.</summary>
    public Task<TimeSpan> GetNextSampleTimeAsync() => OnLaneAsync(loop => loop.Design.TimeOf(loop.Clock.Next));

    /// <summary>Adds a fault, unless the loop has <see cref="MaxFaults"/> already.</summary>
    public Task<bool> InjectAsync(FaultDefinition fault) => OnLaneAsync(loop =>
    {
        var hasRoom = loop.Faults.Planned.Count < loop.Definition.Faults.Count + MaxFaults;
        if (hasRoom)
        {
            loop.Faults.Add(fault);
        }

        return hasRoom;
    });

    public Task<bool> ClearAsync(FaultDefinition fault) => OnLaneAsync(loop => loop.Faults.Remove(fault));

    /// <summary>The faults that have not ended.</summary>
    public Task<FaultDefinition[]> GetFaultsAsync() => OnLaneAsync(loop => loop.Faults.Planned.ToArray());

    /// <summary>For the next few seconds, records carry the rungs' predicted paths.</summary>
    public void Watch() => lane.Post(() => Context.WatchedUntil = lane.Now + WatchTime + Definition.Design.Period);

    void ISampleSink.OnSample(SampleRecord record)
    {
        _latest = record;
        if (record.State.Revision != _savedRevision)
        {
            _savedRevision = record.State.Revision;
            _ = store?.SaveAsync(record.Loop.Name, record.State);
        }

        sink.OnSample(record);
    }

    /// <summary>Replaces the loop between two samples. If that fails, the loop goes on as it was.</summary>
    internal Task RetuneAsync(PreparedLoop edited, IActorRef laneActor, TimeSpan? duration)
    {
        var retune = new Retune(edited.Definition, edited.Controllers, this, duration);
        var done = NewCompletion<LoopContext>();
        lane.Post(() => Context.Clock.HaltBetweenSamples(
            () => Complete(done, () => Context = retune.Replace(Context, laneActor))));
        return done.Task;
    }

    /// <summary>Ends when the loop has written its safe values.</summary>
    internal Task StopAsync()
    {
        var done = NewCompletion<LoopContext>();
        lane.Post(() => Context.Clock.Stop(() => done.SetResult(Context)));
        return done.Task;
    }

    internal Task<T> OnLaneAsync<T>(Func<LoopContext, T> action)
    {
        var done = NewCompletion<T>();
        lane.Post(() => Complete(done, () => action(Context)));
        return done.Task;
    }

    private static TaskCompletionSource<T> NewCompletion<T>() => new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>What goes wrong on the lane is the caller's to handle.</summary>
    private static void Complete<T>(TaskCompletionSource<T> done, Func<T> action)
    {
        try
        {
            done.SetResult(action());
        }
        catch (Exception error)
        {
            done.SetException(error);
        }
    }
}
