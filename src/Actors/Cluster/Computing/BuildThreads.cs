using System.Collections.Concurrent;
using ControlMesh.Actors.Time;

namespace ControlMesh.Actors.Cluster.Computing;

/// <summary>
/// Threads for building designs and controllers, which may take seconds and must hold up neither a solve nor a
/// heartbeat.
/// </summary>
internal sealed class BuildThreads : IDisposable
{
    /// <summary>More than one, so that a long build does not keep every other rung waiting.</summary>
    private const int Threads = 2;

    private readonly BlockingCollection<Action> _jobs = [];
    private readonly Lane _lane;

    public BuildThreads(Lane lane)
    {
        _lane = lane;
        for (var i = 0; i < Threads; i++)
        {
            new Thread(Work) { Name = "buildThreads", IsBackground = true }.Start();
        }
    }

    /// <summary>Builds something, and then calls back on the lane, with it or with what went wrong.</summary>
    public void Build<T>(Func<T> build, Action<T> built, Action<string> failed) => _jobs.Add(() =>
    {
        try
        {
            var made = build();
            _lane.Post(() => built(made));
        }
        catch (Exception error)
        {
            _lane.Post(() => failed(error.Message));
        }
    });

    /// <summary>The lane must have stopped.</summary>
    public void Dispose() => _jobs.CompleteAdding();

    private void Work()
    {
        ThreadUrgency.Set(Urgency.Background);
        foreach (var job in _jobs.GetConsumingEnumerable().TakeWhile(_ => !_jobs.IsAddingCompleted))
        {
            job();
        }
    }
}
