namespace ControlMesh.Controllers.Monitoring;

/// <summary>The sums over one cycle of an output's error, and what follows from them. Sizes are shares of span.</summary>
/// <param name="inputCount">How many inputs the loop has.</param>
internal sealed class CycleSums(int inputCount)
{
    /// <summary>The autocorrelation is taken over this many readings.</summary>
    private const int Lags = 8;

    private readonly double[] _inputSums = new double[inputCount];
    private readonly double[] _inputSquares = new double[inputCount];
    private double _samples;
    private double _sum;
    private double _squares;
    private double _loopSquares;

    // Over new readings only: entry i is the wave i readings ago, and the sum of its products with the wave.
    private readonly double[] _recent = new double[Lags + 1];
    private readonly double[] _products = new double[Lags + 1];
    private double _readings;

    // With x a reading's wave and n the sum of its two neighbours: Σ n², Σ n·x and Σ x².
    private double _neighbourSquares;
    private double _neighbourProducts;
    private double _middleSquares;

    public double Samples => _samples;

    /// <summary>How many of the samples had a new reading.</summary>
    public double Readings => _readings;

    /// <summary>A sine of variance σ² has the amplitude √(2σ²).</summary>
    public double Amplitude => Math.Sqrt(2 * Variance(_sum, _squares));

    public double LoopError => Math.Sqrt(_loopSquares / _samples);

    /// <summary>
    /// Σ rᵢ² of the autocorrelation: about 8 over the number of readings for white noise, and 4 for a sine.
    /// </summary>
    public double Coherence()
    {
        var sum = 0.0;
        foreach (var product in _products.AsSpan(1))
        {
            sum += product * product;
        }

        return sum / (_products[0] * _products[0]);
    }

    /// <summary>
    /// The standard deviation σ of the readings' noise. A sine of any period has x[k−1] + x[k+1] = c·x[k], and white noise
    /// leaves the best such fit a variance of (2 + c²)·σ².
    /// </summary>
    public double Noise()
    {
        var c = _neighbourProducts / _middleSquares;
        var variance = Math.Max(0, _neighbourSquares - c * _neighbourProducts) / _readings;
        return Math.Sqrt(variance / (2 + c * c));
    }

    /// <param name="error">The output's error.</param>
    /// <param name="wave">That error less its centre.</param>
    /// <param name="loopSquare">The sum of the squares of all the outputs' errors.</param>
    /// <param name="inputs">The inputs last applied.</param>
    public void Add(OutputError error, double wave, double loopSquare, ReadOnlySpan<double> inputs)
    {
        _samples++;
        _sum += error.Error;
        _squares += error.Error * error.Error;
        _loopSquares += loopSquare;
        for (var i = 0; i < inputs.Length; i++)
        {
            _inputSums[i] += inputs[i];
            _inputSquares[i] += inputs[i] * inputs[i];
        }

        if (error.HasChanged)
        {
            _readings++;
            for (var lag = Lags; lag >= 0; lag--)
            {
                _recent[lag] = lag == 0 ? wave : _recent[lag - 1];
                _products[lag] += wave * _recent[lag];
            }

            var neighbours = _recent[0] + _recent[2];
            _neighbourSquares += neighbours * neighbours;
            _neighbourProducts += neighbours * _recent[1];
            _middleSquares += _recent[1] * _recent[1];
        }
    }

    /// <summary>
    /// From peak to peak, as for a sine of the same variance. Unlike the extremes, that hardly heeds one kick.
    /// </summary>
    public double WidestSwing(SignalSpan[] spans)
    {
        var widest = 0.0;
        for (var i = 0; i < spans.Length; i++)
        {
            widest = Math.Max(widest, Math.Sqrt(8 * Variance(_inputSums[i], _inputSquares[i])) / spans[i].Width);
        }

        return widest;
    }

    public void Clear()
    {
        Array.Clear(_inputSums);
        Array.Clear(_inputSquares);
        Array.Clear(_products);
        _samples = _sum = _squares = _loopSquares = _readings = 0;
        _neighbourSquares = _neighbourProducts = _middleSquares = 0;
    }

    /// <summary>Names every field that one sample leaves for the next.</summary>
    public void CopyState(StateCopier copier)
    {
        copier.Copy(_inputSums);
        copier.Copy(_inputSquares);
        copier.Copy(ref _samples);
        copier.Copy(ref _sum);
        copier.Copy(ref _squares);
        copier.Copy(ref _loopSquares);
        copier.Copy(_products);
        copier.Copy(ref _readings);
        copier.Copy(_recent);
        copier.Copy(ref _neighbourSquares);
        copier.Copy(ref _neighbourProducts);
        copier.Copy(ref _middleSquares);
    }

    private double Variance(double sum, double squares) => Math.Max(0, (squares - sum * sum / _samples) / _samples);
}
