namespace ControlMesh.Field;

/// <summary>The pauses between attempts to reach a peer: none at first, then doubling.</summary>
internal sealed class Backoff
{
    public static readonly TimeSpan MaxPause = TimeSpan.FromSeconds(2);

    /// <summary>How long one attempt to connect may take.</summary>
    public static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(5);

    private static readonly TimeSpan MinPause = TimeSpan.FromMilliseconds(50);

    private TimeSpan _next;

    public void Reset() => _next = TimeSpan.Zero;

    public TimeSpan Next()
    {
        var pause = _next;
        _next = TimeSpan.FromTicks(Math.Clamp(2 * pause.Ticks, MinPause.Ticks, MaxPause.Ticks));
        return pause;
    }
}
