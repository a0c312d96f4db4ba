namespace ControlMesh.Controllers.Monitoring;

/// <summary>
/// Finds a sustained oscillation in one output's error. The error is cut into half-waves where it crosses its
/// centre. Half-waves that are alike are joined into cycles, and each cycle's size is compared with the largest before it.
/// </summary>
/// <param name="output">The output's index.</param>
/// <param name="inputCount">How many inputs the loop has.</param>
/// <param name="centreTime">The centre is the error's mean over this many samples.</param>
internal sealed class OscillationDetector(int output, int inputCount, double centreTime)
{
    /// <summary>A crossing must go this share of the span past the centre, and this many of the sensor's steps.</summary>
    private const double LeastCrossing = 0.0005, LeastSteps = 1.6;

    /// <summary>And this share of the mean of the half-wave that it ends, so that noise does not cut a wave up.</summary>
    private const double Hysteresis = 0.5;

    /// <summary>A sine's mean is 0.64 of its peak. A kick that is followed by calm has far less.</summary>
    private const double LeastFullness = 0.3;

    /// <summary>A half-wave is the set point's doing when that ranged over this share of the wave's peak.</summary>
    private const double SetpointShare = 0.25;

    /// <summary>A half-wave is like the last on its side within this share of that one's length, and one sample.</summary>
    private const double LengthTolerance = 0.35;

    /// <summary>It must also have this share of that one's mean.</summary>
    private const double LeastLikeness = 0.5;

    /// <summary>Quick waves are joined until a cycle has this many readings, since noise can mimic a few of them.</summary>
    private const int ShortestCycle = 14;

    /// <summary>
    /// Inputs that hit their limits make waves that are not alike. Such a cycle needs this many half-waves and
    /// readings, and this coherence, to be told from noise.
    /// </summary>
    private const double RaggedHalves = 4, RaggedReadings = 32, RaggedCoherence = 0.75;

    /// <summary>A cycle with less than this share of the largest amplitude before it shows decay.</summary>
    private const double Decay = 0.9;

    // It is about zero, except where saturation or a lack of integral action leaves an offset.
    private double _centre;

    // The half-wave under way. Its side is 1 or −1, or 0 before the first crossing.
    private int _side;
    private double _length;
    private double _area;
    private double _peak;

    // Where the set point is, and has been, from where it was before that half-wave.
    private double _setpoint;
    private double _lowestSetpoint;
    private double _highestSetpoint;

    // The last half-wave below the centre, and the last above it. A length of 0 means that there is none.
    private readonly double[] _lastLengths = new double[2];
    private readonly double[] _lastMeans = new double[2];

    // The cycle under way.
    private readonly CycleSums _cycle = new(inputCount);
    private int _halves;
    private bool _isRagged;

    // The cycles before it.
    private double _largest;
    private int _repeats;
    private bool _wasSevere;

    public int Output => output;

    /// <summary>Adds a sample. Returns the oscillation when this ends a cycle that has not decayed.</summary>
    /// <param name="error">The output's error.</param>
    /// <param name="loopSquare">The sum of the squares of all the outputs' errors.</param>
    /// <param name="inputs">The inputs last applied.</param>
    /// <param name="spans">The inputs' spans.</param>
    public Oscillation? Add(OutputError error, double loopSquare, ReadOnlySpan<double> inputs, SignalSpan[] spans)
    {
        var wave = error.Error - _centre;
        _centre += wave / centreTime;

        Oscillation? found = null;
        if (Crosses(wave, error))
        {
            found = EndHalfWave(spans);
            StartHalfWave(Math.Sign(wave));
        }

        if (_side != 0)
        {
            _length++;
            _area += _side * wave;
            _peak = Math.Max(_peak, _side * wave);
            _setpoint += error.SetpointMove;
            _lowestSetpoint = Math.Min(_lowestSetpoint, _setpoint);
            _highestSetpoint = Math.Max(_highestSetpoint, _setpoint);
            _cycle.Add(error, wave, loopSquare, inputs);
        }

        return found;
    }

    /// <summary>Forgets all evidence.</summary>
    public void Restart()
    {
        _centre = 0;
        StartHalfWave(side: 0);
        ForgetCycles();
    }

    /// <summary>Names every field that one sample leaves for the next.</summary>
    public void CopyState(StateCopier copier)
    {
        copier.Copy(ref _centre);
        copier.Copy(ref _side);
        copier.Copy(ref _length);
        copier.Copy(ref _area);
        copier.Copy(ref _peak);
        copier.Copy(ref _setpoint);
        copier.Copy(ref _lowestSetpoint);
        copier.Copy(ref _highestSetpoint);
        copier.Copy(_lastLengths);
        copier.Copy(_lastMeans);
        _cycle.CopyState(copier);
        copier.Copy(ref _halves);
        copier.Copy(ref _isRagged);
        copier.Copy(ref _largest);
        copier.Copy(ref _repeats);
        copier.Copy(ref _wasSevere);
    }

    private bool Crosses(double wave, OutputError error)
    {
        var beyond = _side == 0 ? Math.Abs(wave) : -_side * wave;
        return beyond > LeastCrossing && beyond * _length >= Hysteresis * _area && beyond > LeastSteps * error.Resolution;
    }

    private Oscillation? EndHalfWave(SignalSpan[] spans)
    {
        var side = _side > 0 ? 1 : 0;
        var mean = _area / _length;
        var followsSetpoint = _highestSetpoint - _lowestSetpoint > SetpointShare * _peak;
        var isWave = _side != 0 && mean >= LeastFullness * _peak && !followsSetpoint;
        var isAsLong = Math.Abs(_length - _lastLengths[side]) <= 1 + LengthTolerance * _lastLengths[side];
        _isRagged |= _lastLengths[side] > 0 && !(isAsLong && mean >= LeastLikeness * _lastMeans[side]);
        if (!isWave || (_isRagged && _cycle.WidestSwing(spans) < Oscillation.EndToEndSwing))
        {
            ForgetCycles();
            return null;
        }

        _lastLengths[side] = _length;
        _lastMeans[side] = mean;
        _halves++;
        var isLongEnough = _isRagged
            ? _halves >= RaggedHalves && _cycle.Readings >= RaggedReadings
            : _cycle.Readings >= ShortestCycle;
        return _halves % 2 == 0 && isLongEnough ? EndCycle(spans) : null;
    }

    private Oscillation? EndCycle(SignalSpan[] spans)
    {
        if (_isRagged && _cycle.Coherence() < RaggedCoherence)
        {
            ForgetCycles();
            return null;
        }

        var amplitude = _cycle.Amplitude;
        var isSustained = _largest > 0 && amplitude >= Decay * _largest;
        _repeats = isSustained ? _repeats + 1 : 0;
        _largest = isSustained ? Math.Max(_largest, amplitude) : amplitude;

        var period = (int)Math.Round(2 * _cycle.Samples / _halves);
        var found = new Oscillation(output, amplitude, _cycle.LoopError, _cycle.WidestSwing(spans), period, _repeats)
        {
            WasSevere = _wasSevere,
            Noise = _cycle.Noise(),
        };
        _wasSevere = found.IsSevere;
        StartCycle();
        return isSustained ? found : null;
    }

    private void StartHalfWave(int side)
    {
        _side = side;
        _length = _area = _peak = 0;
        _setpoint = _lowestSetpoint = _highestSetpoint = 0;
    }

    private void StartCycle()
    {
        _cycle.Clear();
        _halves = 0;
        _isRagged = false;
    }

    private void ForgetCycles()
    {
        Array.Clear(_lastLengths);
        Array.Clear(_lastMeans);
        _largest = 0;
        _repeats = 0;
        _wasSevere = false;
        StartCycle();
    }
}
