using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Estimating;
using ControlMesh.Supervision.Writing;

namespace ControlMesh.Supervision.Screens;

/// <summary>
/// Marks the readings that cannot be believed. A marked reading keeps its value, because trips are tested on it. The marks depend
/// only on the raw readings and the applied inputs so far, so a replay finds the same.
/// </summary>
internal sealed class ReadingScreen
{
    /// <summary>
    /// Noise and a sensor's own offset put honest readings a little outside the range. This share of its width is "well outside".
    /// </summary>
    private const double RangeMargin = 0.1;

    /// <summary>A jump that is still there after this many samples is a true step.</summary>
    private const int LongestSpike = 2;

    /// <summary>A read-back within this share of its scale from what was written differs only by rounding and noise.</summary>
    private const double FollowingShare = 0.01;

    private readonly ProcessSetup _process;
    private readonly OpenLoopModel _model;
    private readonly Sensor[] _sensors;
    private readonly FollowTest[] _actuators;
    private double _inputTravel;
    private bool _modelApplies;

    public ReadingScreen(LoopDesign design)
    {
        _process = design.Process;
        _model = new OpenLoopModel(_process);
        var screening = design.Screening ?? Screening.Read(null, _process);

        // A true step must never be rejected for long enough to blind the loop.
        var maxRejected = Math.Min(LongestSpike, design.Supervisor.MaxBlind - 1);
        _sensors = [.. _process.Outputs.Concat(_process.Disturbances).Select((signal, i) => new Sensor(
            signal,
            new FrozenTest(signal, screening.FrozenAfter[i]),
            new SpikeTest(screening.Spike[i] + _model.Surprise.ElementAtOrDefault(i), maxRejected)))];
        _actuators = [.. screening.FollowBand.Select(band => new FollowTest(band, design.SampleAt(screening.FollowWithin)))];
    }

    /// <param name="raw">The sample's readings.</param>
    /// <param name="applied">The inputs applied before this sample.</param>
    /// <param name="missed">How many samples were not screened just before this one.</param>
    public ScreenedReadings Screen(RigReading raw, AppliedInputs applied, long missed = 0)
    {
        var notFollowing = ScreenActuators(raw.Inputs, applied);
        var disturbances = Screen(raw.Disturbances, _process.Outputs.Count, missed);
        for (var ago = (int)Math.Min(missed, Estimation.LongestGap); ago >= 0; ago--)
        {
            _model.Step(applied.History.Skip(ago), disturbances);
        }

        return new(Screen(raw.Outputs, 0, missed), disturbances, notFollowing);
    }

    private ulong ScreenActuators(Reading[] readBacks, AppliedInputs applied)
    {
        var notFollowing = 0UL;
        _modelApplies = _model.IsStable && applied.Certainty == Certainty.Sure;
        for (var i = 0; i < _actuators.Length; i++)
        {
            var (written, scale) = (applied.History[0, i], _process.Inputs[i].Scale);
            var readBack = applied.Certainty == Certainty.Sure ? readBacks[i].Usable : double.NaN;
            if (double.IsFinite(readBack))
            {
                _actuators[i].Add(readBack, written);
            }

            // A reading that stands still behind an actuator that does is telling the truth.
            _modelApplies &= !(Math.Abs(readBack - written) > FollowingShare * scale);
            _inputTravel += Math.Abs(written - applied.History[1, i]) / scale;
            notFollowing |= _actuators[i].IsNotFollowing && i < 64 ? 1UL << i : 0;
        }

        return notFollowing;
    }

    private Reading[] Screen(Reading[] raw, int first, long missed)
    {
        var screened = raw;
        for (var i = 0; i < raw.Length; i++)
        {
            var quality = QualityOf(raw[i], first + i, missed);
            if (quality != raw[i].Quality)
            {
                screened = screened == raw ? [.. raw] : screened;
                screened[i] = raw[i] with { Quality = quality };
            }
        }

        return screened;
    }

    private Quality QualityOf(Reading reading, int index, long missed)
    {
        var sensor = _sensors[index];
        var quality = QualityAlone(reading, sensor.Signal);
        if (quality != Quality.Good || missed > 0)
        {
            sensor.Spike.Forget();
        }

        // A device that reports seldom is read several times for one report, which grows older.
        var isNew = reading.Value != sensor.Last.Value || reading.Age <= sensor.Last.Age || reading.Age < _process.Period / 2;
        sensor.Last = reading;
        if (quality != Quality.Good)
        {
            return quality;
        }

        var isOutput = index < _process.Outputs.Count;
        var model = isOutput ? _model.Outputs[index] : 0;
        sensor.Spike.Add(reading.Value, model);
        if (isNew && !sensor.Spike.IsSpike)
        {
            sensor.Frozen.Add(reading.Value, isOutput && _modelApplies ? model : double.NaN, _inputTravel);
        }

        return sensor.Spike.IsSpike ? Quality.Spike : sensor.Frozen.IsFrozen ? Quality.Frozen : Quality.Good;
    }

    private static Quality QualityAlone(Reading reading, Signal signal)
    {
        var margin = RangeMargin * (double.IsFinite(signal.Range.Width) ? signal.Range.Width : signal.Scale);
        return !signal.Measured ? Quality.Missing
            : !reading.IsGood ? reading.Quality
            : !double.IsFinite(reading.Value) ? Quality.NotFinite
            : reading.Value < signal.Range.Low - margin || reading.Value > signal.Range.High + margin ? Quality.OutOfRange
            : Quality.Good;
    }

    private sealed record Sensor(Signal Signal, FrozenTest Frozen, SpikeTest Spike)
    {
        public Reading Last { get; set; } = Reading.Missing;
    }
}

/// <summary>A sample's readings, each with its final quality.</summary>
/// <param name="Outputs">The outputs.</param>
/// <param name="Disturbances">The disturbances.</param>
/// <param name="NotFollowing">Bit i is set while input i's read-back does not follow what is written.</param>
internal readonly record struct ScreenedReadings(Reading[] Outputs, Reading[] Disturbances, ulong NotFollowing = 0)
{
    /// <summary>Whether every signal that has a sensor was read well.</summary>
    public bool AreAllGood(ProcessSetup process) => AllGood(Outputs, process.Outputs) && AllGood(Disturbances, process.Disturbances);

    private static bool AllGood(Reading[] readings, IReadOnlyList<Signal> signals)
    {
        for (var i = 0; i < readings.Length; i++)
        {
            if (!readings[i].IsGood && signals[i].Measured)
            {
                return false;
            }
        }

        return true;
    }
}
