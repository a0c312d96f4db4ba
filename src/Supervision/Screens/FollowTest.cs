using ControlMesh.Plants;

namespace ControlMesh.Supervision.Screens;

/// <summary>
/// Finds an actuator whose read-back stays away from what is written. One that is closing in is only slow.
/// If the loop can do without it, it is then taken to be stuck, and is nudged to either side until it follows again.
/// </summary>
/// <param name="input">The input.</param>
/// <param name="band">How far off it may be.</param>
/// <param name="maxSamples">For how many samples it may be further off without closing in by as much.</param>
/// <param name="evidence">What it goes on from.</param>
internal sealed class FollowTest(Signal input, double band, long maxSamples, FollowEvidence evidence)
{
    /// <summary>A stuck actuator is free again after this many read-backs in a row that follow, which noise does not give.</summary>
    private const int SamplesToRelease = 3;

    /// <summary>The nudge is small enough to upset nothing when the actuator comes free, and large enough to be seen.</summary>
    private readonly double _nudge = band / 2;

    private FollowEvidence _evidence = double.IsFinite(band) ? evidence : default;

    public FollowEvidence Evidence => _evidence;

    /// <summary>Where an input that is not critical has stuck, or null while it is free.</summary>
    public StuckInput? Stuck
    {
        get
        {
            if (!IsStuck)
            {
                return null;
            }

            var side = _evidence.Samples / maxSamples % 2 == 0 ? -_evidence.Side : _evidence.Side;
            return new StuckInput(_evidence.Start, _evidence.Samples, Probe: _evidence.Start + (side * _nudge));
        }
    }

    private bool IsStuck => _evidence.IsNotFollowing && !input.IsCritical;

    public void Add(double readBack, double written)
    {
        if (IsStuck)
        {
            AwaitRelease(readBack, written);
            return;
        }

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
        if (IsStuck)
        {
            _evidence.Start = readBack;
        }
    }

    private void AwaitRelease(double readBack, double written)
    {
        var moved = Math.Abs(readBack - _evidence.Start);
        var follows = moved > _nudge / 2 && Math.Abs(readBack - written) < _nudge / 2;
        _evidence.Samples++;
        _evidence.Followed = follows ? _evidence.Followed + 1 : 0;
        if (_evidence.Followed >= Math.Min(SamplesToRelease, maxSamples))
        {
            _evidence = default;
        }
        else if (!follows && moved > band && Math.Abs(readBack - written) > band)
        {
            // It has moved by itself, as a valve does when its air fails.
            _evidence.Start = readBack;
        }
    }
}

/// <summary>What is known of one actuator.</summary>
internal record struct FollowEvidence
{
    /// <summary>The verdict. It stands until the read-back follows again.</summary>
    public bool IsNotFollowing { get; set; }

    /// <summary>1 while the read-back is below the band, -1 while it is above, and 0 inside.</summary>
    public int Side { get; set; }

    /// <summary>The read-back when it last left the band or closed in, or where it has stuck.</summary>
    public double Start { get; set; }

    /// <summary>The samples since then.</summary>
    public long Samples { get; set; }

    /// <summary>For how many samples in a row a stuck actuator has followed.</summary>
    public int Followed { get; set; }
}

/// <summary>An input that the loop does without.</summary>
/// <param name="Position">Where its actuator is.</param>
/// <param name="Samples">For how long it has been there.</param>
/// <param name="Probe">What to write, to learn when it is free again.</param>
internal readonly record struct StuckInput(double Position, long Samples, double Probe);
