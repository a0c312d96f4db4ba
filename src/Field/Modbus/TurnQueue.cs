namespace ControlMesh.Field.Modbus;

/// <summary>
/// Decides whose requests go next on a shared connection. A turn holds the line and its unit. It may give up the line
/// and keep the unit, so that a unit that is slow to answer is not asked again meanwhile, and yet does not hold up the
/// others.
/// </summary>
internal sealed class TurnQueue
{
    private readonly Lock _gate = new();
    private readonly List<Turn> _waiting = [];
    private readonly HashSet<byte> _busyUnits = [];
    private Turn? _onLine;

    /// <summary>
    /// Joins the queue. Whoever was served longest ago goes first, so that an overloaded device starves no loop.
    /// </summary>
    public Turn Join(byte unit, long lastServed)
    {
        var turn = new Turn(this, unit, lastServed);
        lock (_gate)
        {
            _waiting.Add(turn);
            GrantNext();
        }

        return turn;
    }

    private void GrantNext()
    {
        var ready = _waiting.Where(turn => !_busyUnits.Contains(turn.Unit));
        if (_onLine is null && ready.MinBy(turn => turn.LastServed) is { } next)
        {
            _waiting.Remove(next);
            _busyUnits.Add(next.Unit);
            _onLine = next;
            next.Granted.SetResult();
        }
    }

    private void Release(Turn turn, bool unitToo)
    {
        lock (_gate)
        {
            if (unitToo && !_waiting.Remove(turn))
            {
                _busyUnits.Remove(turn.Unit);
            }

            _onLine = _onLine == turn ? null : _onLine;
            GrantNext();
        }
    }

    internal sealed class Turn(TurnQueue queue, byte unit, long lastServed)
    {
        public byte Unit => unit;

        public long LastServed => lastServed;

        public TaskCompletionSource Granted { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public void FreeLine() => queue.Release(this, unitToo: false);

        /// <summary>Ends the turn, or the wait for it. Called exactly once.</summary>
        public void End() => queue.Release(this, unitToo: true);
    }
}
