namespace ControlMesh.Supervision.Screens;

/// <summary>Finds an actuator whose read-back stays away from what is written. One that is closing in is only slow.</summary>
/// <param name="band">How far off it may be.</param>
/// <param name="maxSamples">For how many samples it may be further off without closing in by as much.</param>
/// <param name="evidence">What it goes on from.</param>
internal sealed class FollowTest(double band, long maxSamples, FollowEvidence evidence)
{
    private FollowEvidence _evidence = evidence;

    public FollowEvidence Evidence => _evidence;

    public void Add(double readBack, double written)
    {
        var error = written - readBack;
        var side = Math.Abs(error) > band ? Math.Sign(error) : 0;
        var hasClosedIn = side * (readBack - _evidence.Start) > band;
        if (side != _evidence.Side || hasClosedIn)
        {
            _evidence.Side = side;
            _evidence.Start = readBack;
            _evidence.Samples = 0;
        }

        if (side == 0)
        {
            _evidence.IsNotFollowing = false;
            return;
        }

        _evidence.Samples++;
        _evidence.IsNotFollowing |= _evidence.Samples >= maxSamples;
    }
}

/// <summary>What is known of one actuator.</summary>
internal record struct FollowEvidence
{
    /// <summary>The verdict. It stands until the read-back is inside the band again.</summary>
    public bool IsNotFollowing { get; set; }

    /// <summary>1 while the read-back is below the band, -1 while it is above, and 0 inside.</summary>
    public int Side { get; set; }

    /// <summary>The read-back when it last left the band or closed in.</summary>
    public double Start { get; set; }

    /// <summary>The samples since then.</summary>
    public long Samples { get; set; }
}
