namespace ControlMesh.Controllers.Monitoring;

/// <summary>A regular swing of one output's error that is not dying away. Sizes are shares of the signals' spans.</summary>
/// <param name="Output">The output.</param>
/// <param name="Amplitude">That of a sine with the same variance as its error.</param>
/// <param name="LoopError">The root mean square of all the outputs' errors together, by which rungs are compared.</param>
/// <param name="InputSwing">From peak to peak, of the input that swings most.</param>
/// <param name="Period">In samples.</param>
/// <param name="Repeats">How many cycles in a row, after the first, have not decayed.</param>
internal readonly record struct Oscillation(
    int Output, double Amplitude, double LoopError, double InputSwing, int Period, int Repeats)
{
    /// <summary>This wears an actuator out, even where a slow process hides it.</summary>
    public const double EndToEndSwing = 0.6;

    /// <summary>A smaller amplitude does the process little harm.</summary>
    private const double NoticeableAmplitude = 0.01;

    /// <summary>A valve that sticks makes its command swing by little more than its slack, which is far less.</summary>
    private const double WideSwing = 0.25;

    /// <summary>Where the process has a high gain, a narrow swing of the input is enough for this amplitude.</summary>
    private const double LargeAmplitude = 0.1, NarrowSwing = 0.04;

    /// <summary>Noise can make a stable loop ring with an amplitude of up to about this many standard deviations.</summary>
    private const double NoiseGain = 15;

    /// <summary>The standard deviation of the readings' noise.</summary>
    public double Noise { get; init; }

    /// <summary>Whether it may be a stable loop that noise keeps ringing. Such waves swell and fade by chance.</summary>
    public bool MayBeNoise => Amplitude < NoiseGain * Noise && InputSwing < EndToEndSwing;

    /// <summary>
    /// Whether the cycle before was severe too. One severe cycle may be a load that fell on a small swing.
    /// </summary>
    public bool WasSevere { get; init; }

    public bool IsNoticeable => Amplitude >= NoticeableAmplitude;

    /// <summary>Whether it does harm, and the inputs swing enough to be its cause.</summary>
    public bool IsSevere => InputSwing >= EndToEndSwing
        || (InputSwing >= WideSwing && IsNoticeable)
        || (InputSwing >= NarrowSwing && Amplitude >= LargeAmplitude);
}
