namespace ControlMesh.Supervision.Screens;

/// <summary>
/// Finds a jump that neither the sensor's recent changes nor the model explain. One that stays is a step, and is believed.
/// </summary>
/// <param name="threshold">The smallest jump that can be a spike.</param>
/// <param name="maxRejected">How many readings in a row may be rejected.</param>
/// <param name="evidence">What it goes on from.</param>
internal sealed class SpikeTest(double threshold, int maxRejected, SpikeEvidence evidence)
{
    /// <summary>The mean change is taken over about this many readings, and is trusted after half as many.</summary>
    private const int Memory = 16;

    /// <summary>Eight mean changes of white noise are more than six standard deviations.</summary>
    private const double NoiseFactor = 8;

    /// <summary>Away from the operating point, a process may move this much faster than its linear model.</summary>
    private const double ModelFactor = 4;

    private SpikeEvidence _evidence = evidence;

    public SpikeEvidence Evidence => _evidence;

    public bool IsSpike => _evidence.Rejected > 0;

    /// <summary>After a gap, the process may be anywhere.</summary>
    public void Forget()
    {
        _evidence.Believed = double.NaN;
        _evidence.Rejected = 0;
    }

    /// <summary>Takes a new reading that is good in every other way.</summary>
    /// <param name="value">The reading.</param>
    /// <param name="model">What the open-loop model has for this signal.</param>
    /// <param name="isSlow">Whether the sensor reports seldom. Waiting is then costly, so only one report is doubted.</param>
    public void Add(double value, double model, bool isSlow)
    {
        var mayReject = isSlow
            ? _evidence.Rejected < Math.Min(1, maxRejected)
            : _evidence.Rejected < maxRejected && _evidence.Changes >= Memory / 2;
        var change = Math.Abs(value - _evidence.Believed);
        var modelChange = Math.Abs(model - _evidence.ModelThen);
        var allowed = threshold + (NoiseFactor * _evidence.MeanChange) + (ModelFactor * modelChange);
        if (change > allowed && mayReject)
        {
            _evidence.Rejected++;
            return;
        }

        if (!double.IsNaN(change))
        {
            _evidence.Changes = Math.Min(_evidence.Changes + 1, Memory);
            _evidence.MeanChange += (change - _evidence.MeanChange) / _evidence.Changes;
        }

        // A sensor that is updated seldom catches up at once with all that the model has done since its last change.
        if (change != 0)
        {
            _evidence.ModelThen = model;
        }

        _evidence.Believed = value;
        _evidence.Rejected = 0;
    }
}

/// <summary>What the spike test knows of one sensor.</summary>
internal record struct SpikeEvidence()
{
    /// <summary>The last reading that was believed, or NaN after a gap.</summary>
    public double Believed { get; set; } = double.NaN;

    /// <summary>The model's value when the reading last changed.</summary>
    public double ModelThen { get; set; }

    /// <summary>The mean size of the recent changes.</summary>
    public double MeanChange { get; set; }

    /// <summary>How many changes that mean is over.</summary>
    public int Changes { get; set; }

    /// <summary>How many readings in a row have been rejected.</summary>
    public int Rejected { get; set; }
}
