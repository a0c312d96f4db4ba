using ControlMesh.Field;
using ControlMesh.Plants;

namespace ControlMesh.Supervision.Screens;

/// <summary>
/// Tells a sensor's new measurements from those that are only read again. A changed value is new. An unchanged one is
/// new when it came in a new message and the signal's interval, if it has one, has passed.
/// </summary>
internal sealed class Renewals(Signal signal, TimeSpan period, RenewalState state)
{
    /// <summary>A renewal may come this share of the interval late, and an unchanged value is not new until then.</summary>
    private const double LateShare = 0.1;

    /// <summary>The sensor's clock and ours drift apart, so a change shows the phase for only this many renewals.</summary>
    private const int PhaseLife = 100;

    /// <summary>A sensor that reports about once a period has some reports read twice, but none this often.</summary>
    private const int SlowReads = 3;

    private readonly TimeSpan _interval = signal.ReadingInterval > period ? signal.ReadingInterval.Value : TimeSpan.Zero;
    private RenewalState _state = state;

    public RenewalState State => _state;

    /// <summary>How long ago the present value was measured.</summary>
    public TimeSpan Age => _state.Age;

    /// <summary>Whether a report of this sensor stands for several samples.</summary>
    public bool IsSlow => _interval > TimeSpan.Zero || _state.Reads >= SlowReads || _state.ReadsBefore >= SlowReads;

    /// <summary>Whether the sensor gave something, if only an error code. Otherwise it is silent or out of reach.</summary>
    public static bool IsReport(Reading reading) => reading.Quality switch
    {
        Quality.Stale => false,
        Quality.Missing => double.IsFinite(reading.Value),
        _ => true,
    };

    /// <summary>Takes a sample's reading, and returns whether it is a new measurement.</summary>
    /// <param name="reading">The reading.</param>
    /// <param name="missed">How many samples were not screened just before it.</param>
    public bool Add(Reading reading, long missed)
    {
        var elapsed = TimeSpan.FromTicks((missed + 1) * period.Ticks);
        _state.Age += elapsed;
        _state.MessageAge += elapsed;
        _state.SinceRenewal += elapsed;
        if (!IsReport(reading))
        {
            return false;
        }

        // The same message has aged by the time between the two reads, which are never half a period off their times.
        var messageGap = _state.MessageAge - reading.Age;
        var isNewMessage = messageGap > period / 2;
        _state.MessageAge = reading.Age;

        var isNew = TakeChange(reading) || (isNewMessage && TakeUnchanged(reading, messageGap));
        _state.ReadsBefore = isNew ? _state.Reads : _state.ReadsBefore;
        _state.Reads = isNew ? 1 : Math.Min(_state.Reads + 1, SlowReads);
        return isNew;
    }

    private bool TakeChange(Reading reading)
    {
        var isFirst = _state.Reads == 0;
        if (!isFirst && reading.Value.Equals(_state.Value))
        {
            return false;
        }

        _state.Value = reading.Value;
        _state.PhaseLeft = isFirst ? 0 : PhaseLife;
        RenewedAgo(reading.Age);
        return true;
    }

    private bool TakeUnchanged(Reading reading, TimeSpan messageGap)
    {
        // Messages that come about as seldom as the sensor measures are its renewals. Others only repeat a register.
        if (_interval == TimeSpan.Zero || (messageGap > _interval / 2 && messageGap > 2 * period))
        {
            RenewedAgo(reading.Age);
            return true;
        }

        if (_state.SinceRenewal < _interval * (1 + LateShare))
        {
            return false;
        }

        // Without the phase, all that is known is that the value was measured within the last interval.
        RenewedAgo(TimeSpan.FromTicks(_state.SinceRenewal.Ticks % _interval.Ticks));
        _state.Age = _state.PhaseLeft > 0 ? _state.Age : _interval;
        _state.PhaseLeft = Math.Max(0, _state.PhaseLeft - 1);
        return true;
    }

    private void RenewedAgo(TimeSpan age)
    {
        _state.Age = age;
        _state.SinceRenewal = age;
    }
}

/// <summary>What is known of when one sensor measures.</summary>
internal record struct RenewalState
{
    /// <summary>The value of its last report.</summary>
    public double Value { get; set; }

    /// <summary>How long ago that was measured, at the earliest.</summary>
    public TimeSpan Age { get; set; }

    /// <summary>How old the rig's last message is.</summary>
    public TimeSpan MessageAge { get; set; }

    /// <summary>The time since the last renewal was seen or was due.</summary>
    public TimeSpan SinceRenewal { get; set; }

    /// <summary>For how many more renewals without a change their times are known.</summary>
    public int PhaseLeft { get; set; }

    /// <summary>How often the last report has been read, up to a few.</summary>
    public int Reads { get; set; }

    /// <summary>The same for the report before it.</summary>
    public int ReadsBefore { get; set; }
}
