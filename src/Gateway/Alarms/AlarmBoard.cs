using ControlMesh.Actors.Recording;

namespace ControlMesh.Gateway.Alarms;

/// <summary>
/// The states of a node's alarms, after ISA-18.2. It knows no clock. Any thread may call it, and no lane does.
/// </summary>
internal sealed class AlarmBoard(string node, EventBus events)
{
    private readonly Lock _gate = new();
    private readonly Dictionary<string, Entry> _entries = [];
    private volatile Listing _listing = new([]);
    private bool _hasChanged;

    /// <summary>Worst first. The array is replaced, never changed.</summary>
    public Alarm[] All => _listing.All;

    /// <summary>One loop's alarms, worst first.</summary>
    public IEnumerable<Alarm> Of(string loop) => _listing.ByLoop[loop];

    public Alarm? Find(string id)
    {
        lock (_gate)
        {
            return _entries.GetValueOrDefault(id)?.Alarm;
        }
    }

    /// <summary>Takes in all that is wrong now.</summary>
    public void Update(DateTimeOffset now, IReadOnlyList<Cause> causes)
    {
        lock (_gate)
        {
            foreach (var cause in causes)
            {
                Note(cause, now);
            }

            foreach (var entry in _entries.Values)
            {
                Expire(entry, now);
            }

            HashSet<string> ofNode =
                [.. _entries.Values
                    .Where(entry => entry.Alarm is { Loop: null, Active: true })
                    .Select(entry => entry.Alarm.Code)];
            foreach (var cause in causes)
            {
                var explanation = Array.Find(cause.Kind.Behind, kind => (cause.IsAboutTime && ofNode.Contains(kind.Code))
                    || _entries.GetValueOrDefault(Cause.IdOf(kind, cause.Loop))?.Alarm.Active == true);
                Announce(_entries[cause.Id], explanation?.Code, now);
            }

            Relist();
        }
    }

    /// <returns>The alarms that were listed, as they are now.</returns>
    public List<Alarm> Acknowledge(IEnumerable<string> ids, string who) =>
        Change(ids, entry =>
            entry.Alarm.Acknowledged ? entry.Alarm : entry.Alarm with { Acknowledged = true, AcknowledgedBy = who });

    /// <summary>Shelves an alarm, or with null takes it off its shelf.</summary>
    /// <returns>The alarm as it is now, or null when it is not listed.</returns>
    public Alarm? Shelve(string id, Shelf? shelf) => Change([id], entry =>
    {
        entry.IsAnnounced &= shelf is null;
        return entry.Alarm with { Shelf = shelf, Acknowledged = entry.Alarm.Acknowledged || shelf is not null };
    }).FirstOrDefault();

    /// <summary>Lists an alarm that was on its shelf when the node last ran.</summary>
    public void Restore(Alarm shelved)
    {
        lock (_gate)
        {
            _entries[shelved.Id] = new Entry(shelved with { Node = node, Active = false, SuppressedBy = null });
            _hasChanged = true;
            Relist();
        }
    }

    private List<Alarm> Change(IEnumerable<string> ids, Func<Entry, Alarm> change)
    {
        lock (_gate)
        {
            List<Entry> found = [.. ids.Distinct().Select(_entries.GetValueOrDefault).OfType<Entry>()];
            found.ForEach(entry => Set(entry, change(entry)));
            Relist();
            return found.ConvertAll(entry => entry.Alarm);
        }
    }

    private void Note(Cause cause, DateTimeOffset now)
    {
        if (!_entries.TryGetValue(cause.Id, out var entry))
        {
            var kind = cause.Kind;
            var alarm = new Alarm(cause.Id, node, cause.Loop, kind.Code, kind.Priority, cause.Text) { Raised = now };
            _entries[cause.Id] = entry = new Entry(alarm);
        }

        entry.ClearsAfter = now + cause.OffDelay;
        Set(entry, entry.Alarm with { Active = true, Text = cause.Text });
    }

    private void Expire(Entry entry, DateTimeOffset now)
    {
        if (entry.Alarm.Shelf?.Until <= now)
        {
            Set(entry, entry.Alarm with { Shelf = null });
            Publish(entry.Alarm, now, "unshelved", $"The shelf of the {entry.Alarm.Code} alarm has run out.");
        }

        if (entry.Alarm.Active && now > entry.ClearsAfter)
        {
            if (entry.IsLogged)
            {
                Publish(entry.Alarm, now, $"{entry.Alarm.Code}-cleared", $"The {entry.Alarm.Code} alarm has cleared.");
            }

            entry.IsAnnounced = false;
            entry.IsLogged = false;
            Set(entry, entry.Alarm with { Active = false, SuppressedBy = null });
        }
    }

    /// <summary>
    /// Only for a cause that is present, so that a consequence does not surface as its off delay runs out.
    /// </summary>
    private void Announce(Entry entry, string? explanation, DateTimeOffset now)
    {
        var alarm = entry.Alarm with { SuppressedBy = explanation };
        if (alarm.IsSilenced)
        {
            entry.IsAnnounced = false;
            alarm = alarm with { Acknowledged = true };
        }
        else if (!entry.IsAnnounced)
        {
            // StorageHealth already publishes an event when storage fails and when it recovers.
            entry.IsAnnounced = true;
            entry.IsLogged = alarm.Code != AlarmKind.Storage.Code;
            alarm = alarm with { Raised = now, Acknowledged = false, AcknowledgedBy = null, Count = alarm.Count + 1 };
            if (entry.IsLogged)
            {
                Publish(alarm, now, alarm.Code, $"Alarm, {alarm.Priority.ToString().ToLowerInvariant()}: {alarm.Text}");
            }
        }

        Set(entry, alarm);
    }

    private void Set(Entry entry, Alarm alarm)
    {
        if (alarm != entry.Alarm)
        {
            entry.Alarm = alarm;
            _hasChanged = true;
        }
    }

    private void Relist()
    {
        if (!_hasChanged)
        {
            return;
        }

        var finished = _entries.Where(entry => entry.Value.Alarm is { Active: false, Acknowledged: true, Shelf: null });
        foreach (var (id, _) in finished)
        {
            _entries.Remove(id);
        }

        _listing = new Listing(Alarm.WorstFirst(_entries.Values.Select(entry => entry.Alarm)));
        _hasChanged = false;
    }

    private void Publish(Alarm alarm, DateTimeOffset now, string code, string text) =>
        events.Publish(new MeshEvent(now, EventKind.Alarm, alarm.Loop, code, text));

    private sealed class Entry(Alarm alarm)
    {
        public Alarm Alarm { get; set; } = alarm;

        public DateTimeOffset ClearsAfter { get; set; }

        /// <summary>Whether the operator has been told since it was last clear or silenced.</summary>
        public bool IsAnnounced { get; set; }

        /// <summary>Whether there is an event of its beginning, which calls for one of its end.</summary>
        public bool IsLogged { get; set; }
    }

    private sealed record Listing(Alarm[] All)
    {
        public ILookup<string?, Alarm> ByLoop { get; } = All.ToLookup(alarm => alarm.Loop);
    }
}
