namespace ControlMesh.Field.Modbus;

/// <summary>
/// Decides when a loop leaves out its reads. A read that is never answered keeps its unit busy, and could shut out for
/// ever the write that makes the rig safe. So after such a read the write goes first. While that keeps happening and no
/// sensor is heard, the reads pause for longer, so that most writes arrive.
/// </summary>
/// <param name="timeout">How long an unanswered read keeps its unit busy.</param>
internal sealed class ReadYielding(TimeSpan timeout)
{
    private static readonly TimeSpan MaxPause = TimeSpan.FromSeconds(4);

    private bool _lastReadFailed;
    private bool _isYielding;
    private bool _skipsNextRead;
    private int _failuresInARow;
    private Deadline _resumeAt;

    /// <summary>Whether this sample's read is left out. Only a write asks for that, so a loop that writes nothing reads.</summary>
    public bool TakeSkip()
    {
        var skips = _skipsNextRead;
        _skipsNextRead = false;
        return skips;
    }

    public void NoteRead(bool hasFailed, bool heardSensor)
    {
        _lastReadFailed = hasFailed;
        _isYielding = false;
        _failuresInARow = hasFailed && !heardSensor ? _failuresInARow : 0;
    }

    /// <param name="wasShutOut">Whether the write was never sent, because the unit was busy or being left alone.</param>
    /// <param name="succeeded">Whether the device took it.</param>
    public void NoteWrite(bool wasShutOut, bool succeeded)
    {
        if (succeeded && _lastReadFailed && _isYielding)
        {
            var pause = 2 * _failuresInARow++ * timeout;
            _resumeAt = new Deadline(pause < MaxPause ? pause : MaxPause);
            _lastReadFailed = false;
        }

        _isYielding |= wasShutOut && _lastReadFailed;
        _skipsNextRead = _isYielding && (wasShutOut || (succeeded && !_resumeAt.HasPassed));
    }
}
