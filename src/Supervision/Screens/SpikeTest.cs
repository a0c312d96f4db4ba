namespace ControlMesh.Supervision.Screens;

/// <summary>Finds a jump that neither the sensor's recent changes nor the model explain. One that stays is a step, and is believed.</summary>
/// <param name="threshold">The smallest jump that can be a spike.</param>
/// <param name="maxRejected">How many readings in a row may be rejected.</param>
internal sealed class SpikeTest(double threshold, int maxRejected)
{
    /// <summary>The mean change is taken over about this many samples, and is trusted after half as many.</summary>
    private const int Memory = 16;

    /// <summary>Eight mean changes of white noise are more than six standard deviations.</summary>
    private const double NoiseFactor = 8;

    /// <summary>Away from the operating point, a process may move this much faster than its linear model.</summary>
    private const double ModelFactor = 4;

    private double _believed = double.NaN;
    private double _modelThen;
    private double _meanChange;
    private int _changes;
    private int _rejected;

    public bool IsSpike => _rejected > 0;

    /// <summary>After a gap, the process may be anywhere.</summary>
    public void Forget() => (_believed, _rejected) = (double.NaN, 0);

    /// <summary>Takes a new reading that is good in every other way.</summary>
    /// <param name="value">The reading.</param>
    /// <param name="model">What the open-loop model has for this signal.</param>
    public void Add(double value, double model)
    {
        var change = Math.Abs(value - _believed);
        var allowed = threshold + (NoiseFactor * _meanChange) + (ModelFactor * Math.Abs(model - _modelThen));
        if (change > allowed && _changes >= Memory / 2 && _rejected < maxRejected)
        {
            _rejected++;
            return;
        }

        if (!double.IsNaN(change))
        {
            _changes = Math.Min(_changes + 1, Memory);
            _meanChange += (change - _meanChange) / _changes;
        }

        // A sensor that is updated seldom catches up at once with all that the model has done since its last change.
        (_believed, _modelThen, _rejected) = (value, change == 0 ? _modelThen : model, 0);
    }
}
