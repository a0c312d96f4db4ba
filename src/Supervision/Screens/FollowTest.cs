namespace ControlMesh.Supervision.Screens;

/// <summary>Finds an actuator whose read-back stays away from what is written. One that is still closing in is only slow.</summary>
/// <param name="band">How far off it may be.</param>
/// <param name="patience">For how many samples it may be further off without closing in by as much.</param>
internal sealed class FollowTest(double band, long patience)
{
    private double _start;
    private int _side;
    private long _samples;

    /// <summary>It stays set until the read-back is inside the band again.</summary>
    public bool IsNotFollowing { get; private set; }

    public void Add(double readBack, double written)
    {
        var side = written - readBack > band ? 1 : readBack - written > band ? -1 : 0;
        if (side != _side || side * (readBack - _start) > band)
        {
            (_start, _side, _samples) = (readBack, side, 0);
        }

        IsNotFollowing = side != 0 && (++_samples >= patience || IsNotFollowing);
    }
}
