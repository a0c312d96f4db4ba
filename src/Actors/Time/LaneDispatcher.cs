using Akka.Actor;
using Akka.Configuration;
using Akka.Dispatch;

namespace ControlMesh.Actors.Time;

/// <summary>Lets Akka run mailboxes on a lane.</summary>
internal sealed class LaneDispatcher : MessageDispatcher
{
    private readonly Lane _lane;

    private LaneDispatcher(Registration registration, Lane lane)
        : base(registration)
    {
        _lane = lane;
        Id = lane.DispatcherId;
    }

    /// <summary>After this, actors of the system can be given the lane's <see cref="Lane.DispatcherId"/>.</summary>
    public static void Register(ActorSystem system, Lane lane) =>
        system.Dispatchers.RegisterConfigurator(lane.DispatcherId, new Registration(system.Dispatchers, lane));

    protected override void ExecuteTask(IRunnable run) => _lane.Execute(run);

    protected override void Shutdown()
    {
        // The lane belongs to whoever made it, and outlives its actors.
    }

    private sealed class Registration : MessageDispatcherConfigurator
    {
        private readonly LaneDispatcher _dispatcher;

        public Registration(Dispatchers dispatchers, Lane lane)
            : base(
                ConfigurationFactory.ParseString($"id = {lane.DispatcherId}")
                    .WithFallback(dispatchers.DefaultDispatcherConfig),
                dispatchers.Prerequisites) =>
            _dispatcher = new LaneDispatcher(this, lane);

        public override MessageDispatcher Dispatcher() => _dispatcher;
    }
}
