namespace ControlMesh.Actors.Time;

/// <summary>
/// The bounded threads that solvers run on. When all of them are stuck in long solves while others wait, one more is
/// started, so that a rung that never returns starves no other loop. The queue is bounded because a rung has one solve
/// under way.
/// </summary>
internal sealed class SolverThreads : IDisposable
{
    /// <summary>How many threads may be stuck before solves go unanswered, and their loops fall back.</summary>
    private const int MaxSpareThreads = 64;

    private static readonly TimeSpan Timeout = TimeSpan.FromMilliseconds(4);
    private static readonly TimeSpan SpareLifetime = TimeSpan.FromSeconds(10);

    private readonly object _gate = new();
    private readonly Queue<IThreadPoolWorkItem> _waiting = new();
    private readonly int _regular;
    private int _threads;
    private int _busy;
    private long _taken;
    private volatile bool _stopping;

    public SolverThreads(int threads)
    {
        _regular = threads;
        while (_threads < threads)
        {
            AddThread();
        }

        new Thread(Watch) { Name = "solver-watch", IsBackground = true }.Start();
    }

    public void Run(List<IThreadPoolWorkItem> solves)
    {
        lock (_gate)
        {
            foreach (var solve in solves)
            {
                _waiting.Enqueue(solve);
            }

            WakeOne();
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _stopping = true;
            Monitor.PulseAll(_gate);
        }
    }

    private void WakeOne()
    {
        if (_waiting.Count > 0 && _busy < _regular)
        {
            Monitor.Pulse(_gate);
        }
    }

    private void AddThread()
    {
        _threads++;
        new Thread(Work) { Name = "solver", IsBackground = true }.Start();
    }

    private void Work()
    {
        ThreadUrgency.Set(Urgency.Solver);
        for (var solve = Take(finishedOne: false); solve is not null; solve = Take(finishedOne: true))
        {
            solve.Execute();
        }
    }

    private IThreadPoolWorkItem? Take(bool finishedOne)
    {
        lock (_gate)
        {
            _busy -= finishedOne ? 1 : 0;
            while (_waiting.Count == 0)
            {
                if (_stopping || (!Monitor.Wait(_gate, SpareLifetime) && _waiting.Count == 0 && _threads > _regular))
                {
                    _threads--;
                    return null;
                }
            }

            var solve = _waiting.Dequeue();
            _taken++;
            _busy++;
            WakeOne();
            return solve;
        }
    }

    private void Watch()
    {
        ThreadUrgency.Set(Urgency.Lane);
        var takenWhileWaiting = -1L;
        while (!_stopping)
        {
            Thread.Sleep(Timeout);
            lock (_gate)
            {
                if (_waiting.Count > 0 && _taken == takenWhileWaiting)
                {
                    if (_busy < _threads)
                    {
                        Monitor.Pulse(_gate);
                    }
                    else if (_threads < _regular + MaxSpareThreads)
                    {
                        AddThread();
                    }
                }

                takenWhileWaiting = _waiting.Count > 0 ? _taken : -1;
            }
        }
    }
}
