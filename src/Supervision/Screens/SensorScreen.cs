using ControlMesh.Field;
using ControlMesh.Plants;

namespace ControlMesh.Supervision.Screens;

/// <summary>
/// Judges one sensor's readings: each by itself, then as far from all that is known, as a spike, and as frozen. Only a
/// new reading is evidence, and its verdict stands for as long as it is read again.
/// </summary>
internal sealed class SensorScreen(
    Signal signal, Renewals renewals, FarValueTest far, SpikeTest spike, FrozenTest frozen, int badReports)
{
    /// <summary>
    /// Noise and a sensor's own offset put honest readings a little outside the range. Beyond this share of its width,
    /// a reading is not honest.
    /// </summary>
    private const double RangeMargin = 0.1;

    /// <summary>A slow sensor is lost when this many of its reports in a row are bad.</summary>
    private const int LostReports = 2;

    private int _badReports = badReports;

    public Signal Signal => signal;

    /// <summary>Judges the reading of the sample at <paramref name="time"/>, before which some may have been missed.</summary>
    /// <remarks>The model's value is the open-loop model's. Only its changes mean anything.</remarks>
    public ScreenedReading Screen(TimeSpan time, Reading reading, long missed, double model)
    {
        var isNew = renewals.Add(reading, missed);
        var quality = QualityByItself(reading);
        if ((quality != Quality.Good || missed > 0) && !renewals.IsSlow)
        {
            spike.Forget();
        }

        if (quality == Quality.Good)
        {
            quality = QualityOverTime(reading.Value, isNew, model);
        }

        _badReports = quality == Quality.Good ? 0 : Math.Min(_badReports + (isNew ? 1 : 0), LostReports);
        var isBadReport = quality is not (Quality.Good or Quality.Frozen) && Renewals.IsReport(reading);
        return new ScreenedReading(reading.Value, quality, time - renewals.Age, isNew)
        {
            AwaitsNextReport = isBadReport && renewals.IsSlow && _badReports < LostReports,
            IsLeftBehind = frozen.IsLeftBehind,
        };
    }

    public SensorState Capture() => new()
    {
        Renewal = renewals.State,
        Far = far.Evidence,
        Spike = spike.Evidence,
        Frozen = frozen.Evidence,
        BadReports = _badReports,
    };

    private Quality QualityByItself(Reading reading)
    {
        if (!signal.Measured)
        {
            return Quality.Missing;
        }

        if (!reading.IsGood)
        {
            return reading.Quality;
        }

        if (!double.IsFinite(reading.Value))
        {
            return Quality.NotFinite;
        }

        var range = signal.Range;
        var margin = RangeMargin * (double.IsFinite(range.Width) ? range.Width : signal.Scale);
        var isInRange = reading.Value >= range.Low - margin && reading.Value <= range.High + margin;
        return isInRange ? Quality.Good : Quality.OutOfRange;
    }

    private Quality QualityOverTime(double value, bool isNew, double model)
    {
        if (isNew)
        {
            far.Add(value);
        }

        if (far.IsFar)
        {
            return Quality.OutOfRange;
        }

        if (isNew)
        {
            spike.Add(value, model, renewals.IsSlow);
        }

        if (spike.IsSpike)
        {
            return Quality.Spike;
        }

        if (isNew)
        {
            frozen.Add(value, renewals.Age);
        }

        return frozen.IsFrozen ? Quality.Frozen : Quality.Good;
    }
}

/// <summary>What is known of one sensor.</summary>
internal sealed record SensorState
{
    public RenewalState Renewal { get; init; }

    /// <summary>How many of its reports in a row have been bad, up to the number that loses it.</summary>
    public int BadReports { get; init; }

    public FarEvidence Far { get; init; } = new();

    public FrozenEvidence Frozen { get; init; } = new();

    public SpikeEvidence Spike { get; init; } = new();
}
