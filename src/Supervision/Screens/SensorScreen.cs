using ControlMesh.Field;
using ControlMesh.Plants;

namespace ControlMesh.Supervision.Screens;

/// <summary>Judges one sensor's readings: each by itself, then as a possible spike, then as possibly frozen.</summary>
internal sealed class SensorScreen(Signal signal, TimeSpan period, FrozenTest frozen, SpikeTest spike, LastReading last)
{
    /// <summary>
    /// Noise and a sensor's own offset put honest readings a little outside the range. Beyond this share of its width,
    /// a reading is not honest.
    /// </summary>
    private const double RangeMargin = 0.1;

    private LastReading _last = last;

    public Signal Signal => signal;

    /// <summary>Judges the reading of the sample at <paramref name="time"/>, before which some may have been missed.</summary>
    public ScreenedReading Screen(TimeSpan time, Reading reading, long missed, ModelView model)
    {
        // A device that reports seldom is read several times for one report, which grows older.
        var isNew = reading.Value != _last.Value || reading.Age <= _last.Age || reading.Age < period / 2;
        _last = new LastReading(reading.Value, reading.Age, isNew ? time - reading.Age : _last.MeasuredAt);

        var quality = QualityByItself(reading);
        if (quality != Quality.Good || missed > 0)
        {
            spike.Forget();
        }

        if (quality == Quality.Good)
        {
            quality = QualityOverTime(reading.Value, isNew, model);
        }

        return new ScreenedReading(reading.Value, quality, _last.MeasuredAt, isNew);
    }

    public SensorState Capture() => new() { Last = _last, Frozen = frozen.Evidence, Spike = spike.Evidence };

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

    private Quality QualityOverTime(double value, bool isNew, ModelView model)
    {
        spike.Add(value, model.Value);
        if (spike.IsSpike)
        {
            return Quality.Spike;
        }

        if (isNew)
        {
            frozen.Add(value, model.Applies ? model.Value : double.NaN, model.InputTravel);
        }

        return frozen.IsFrozen ? Quality.Frozen : Quality.Good;
    }
}

/// <summary>What the open-loop model says of one signal.</summary>
/// <param name="Value">Its value. Only its changes mean anything.</param>
/// <param name="Applies">Whether those can be trusted over a long time.</param>
/// <param name="InputTravel">How far the inputs have moved since the start, in their scales.</param>
internal readonly record struct ModelView(double Value, bool Applies, double InputTravel)
{
    /// <summary>For a signal that the model does not predict.</summary>
    public static ModelView None(double inputTravel) => new(0, Applies: false, inputTravel);
}

/// <summary>What is known of one sensor.</summary>
internal sealed record SensorState
{
    public LastReading Last { get; init; } = new(double.NaN, Age: default, MeasuredAt: default);

    public FrozenEvidence Frozen { get; init; } = new();

    public SpikeEvidence Spike { get; init; } = new();
}

/// <summary>A sensor's last raw reading, by which a new measurement is told from a repeated one.</summary>
internal readonly record struct LastReading(double Value, TimeSpan Age, TimeSpan MeasuredAt);
