using ControlMesh.Plants;
using ControlMesh.Supervision.Screens;

namespace ControlMesh.Supervision.Estimating;

/// <summary>
/// Fills in the samples between a slow sensor's readings. A held value would hide the effect of each move, and the loop
/// would hunt. So the estimators and rungs get what the sensor would read now, from a filter that is corrected once by
/// each new reading. It exists from the first sample on which a reading of an output is not fresh.
/// </summary>
internal sealed class SlowSensors
{
    /// <summary>
    /// A correction comes in with a time constant of this share of the interval, so that it kicks no controller.
    /// </summary>
    private const double BlendShare = 0.25;

    /// <summary>A reading that is this many periods old when it comes describes the past.</summary>
    private const double LateSamples = 2;

    /// <summary>How many samples of the outputs' course are kept, to bring a late reading up to date.</summary>
    private const int ShortestCourse = 1024, LongestCourse = 16_384;

    private readonly ProcessSetup _process;
    private readonly ReadingFilter _filter;
    private readonly SlowOutput[] _outputs;
    private readonly double[] _before;
    private readonly double[] _disturbances;
    private readonly SeriesRing _disturbanceHistory;
    private readonly SeriesRing _courseHistory;
    private readonly double _statedInterval;
    private Series _pastDisturbances;

    /// <summary>
    /// Row i is the sum of the outputs' predicted changes up to i samples ago. Corrections are not in it.
    /// </summary>
    private Series _course;

    public SlowSensors(ProcessSetup process, SlowSensorsState? saved)
    {
        _process = process;
        _filter = new ReadingFilter(process, saved?.Filter);
        _outputs = saved is null ? new SlowOutput[process.Outputs.Count] : [.. saved.Outputs];
        _before = new double[_outputs.Length];
        _pastDisturbances = saved?.PastDisturbances ?? Series.Constant(process.Point.Disturbances.AsSpan());
        _disturbances = _pastDisturbances[0].ToArray();
        _disturbanceHistory = new SeriesRing(process.HistoryLength);
        _statedInterval = Math.Max(1, process.Outputs.Max(output => output.ReadingInterval / process.Period ?? 1));
        _course = saved?.Course ?? Series.Constant(_before);
        _courseHistory = new SeriesRing((int)Math.Clamp(2 * _statedInterval, ShortestCourse, LongestCourse));
    }

    /// <summary>The samples between two readings of the slowest sensor.</summary>
    private double Interval
    {
        get
        {
            var longest = _statedInterval;
            foreach (var output in _outputs)
            {
                longest = Math.Max(longest, Math.Max(output.LastGap, output.Waited));
            }

            return longest;
        }
    }

    public static bool AreNeeded(ReadOnlySpan<ScreenedReading> outputs, TimeSpan time, TimeSpan period)
    {
        foreach (var reading in outputs)
        {
            if (!reading.IsLost && (!reading.IsNew || time - reading.MeasuredAt >= LateSamples * period))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Starts from the last sample's estimate, and the inputs applied before that sample.</summary>
    public static SlowSensors From(ProcessSetup process, Belief last, Series pastInputs)
    {
        var sensors = new SlowSensors(process, saved: null);
        last.Estimate.Disturbances.Span.CopyTo(sensors._disturbances);
        sensors._pastDisturbances = last.PastDisturbances.Push(sensors._disturbances, process.HistoryLength);
        sensors._filter.Start(last.Estimate, pastInputs, last.PastDisturbances, sensors.Interval);
        return sensors;
    }

    /// <summary>Takes in a sample. Returns false, and changes no value, when the filter has lost the process.</summary>
    /// <param name="time">The sample's time.</param>
    /// <param name="readings">Its readings.</param>
    /// <param name="pastInputs">The inputs applied before it.</param>
    /// <param name="missed">How many samples were not estimated just before it.</param>
    /// <param name="values">The good readings of the outputs. Those that are not fresh are replaced.</param>
    public bool FillIn(TimeSpan time, ScreenedReadings readings, Series pastInputs, int missed, Span<double> values)
    {
        for (var ago = missed; ago >= 0; ago--)
        {
            Predict(readings, pastInputs.Skip(ago));
        }

        Span<bool> isFresh = stackalloc bool[_outputs.Length];
        _filter.Outputs.CopyTo(_before);
        for (var i = 0; i < _outputs.Length; i++)
        {
            if (readings.Outputs[i] is { IsGood: true, IsNew: true } reading)
            {
                var age = (time - reading.MeasuredAt) / _process.Period;
                isFresh[i] = _outputs[i].Waited <= 1 && age < LateSamples;
                Correct(i, isFresh[i] ? reading.Value : reading.Value + ChangeOver(age, i));
            }
        }

        if (!_filter.IsSound)
        {
            return false;
        }

        for (var i = 0; i < _outputs.Length; i++)
        {
            Blend(i, readings.Outputs[i], isFresh[i]);
            if (!isFresh[i] && !readings.Outputs[i].IsLost)
            {
                values[i] = _filter.Outputs[i] - _outputs[i].Pending;
            }
        }

        return true;
    }

    public SlowSensorsState Capture() => new(_filter.Capture(), [.. _outputs], _pastDisturbances, _course);

    private void Predict(ScreenedReadings readings, Series pastInputs)
    {
        for (var i = 0; i < _outputs.Length; i++)
        {
            _before[i] = _course[0, i] - _filter.Outputs[i];
            _outputs[i].Waited += readings.Outputs[i].IsLost ? 0 : 1;
        }

        _filter.Predict(pastInputs, _pastDisturbances, Interval);
        for (var i = 0; i < _outputs.Length; i++)
        {
            _before[i] += _filter.Outputs[i];
        }

        _course = _courseHistory.Push(_course, _before);
        for (var i = 0; i < _disturbances.Length; i++)
        {
            _disturbances[i] = readings.Disturbances[i].IsGood ? readings.Disturbances[i].Value : _disturbances[i];
        }

        _pastDisturbances = _disturbanceHistory.Push(_pastDisturbances, _disturbances);
    }

    private void Correct(int output, double value)
    {
        _filter.Correct(output, value, _outputs[output].Waited);
        _outputs[output].LastGap = _outputs[output].Waited;
        _outputs[output].Waited = 0;
    }

    /// <summary>
    /// How far an output is predicted to have moved over the last samples, whose number need not be whole.
    /// </summary>
    private double ChangeOver(double samples, int output)
    {
        var back = Math.Clamp(samples, 0, _course.Rows);
        var whole = (int)back;
        return _course[0, output] - double.Lerp(_course[whole, output], _course[whole + 1, output], back - whole);
    }

    private void Blend(int index, ScreenedReading reading, bool isFresh)
    {
        ref var output = ref _outputs[index];
        if (reading is { IsGood: true, IsNew: true })
        {
            output.Pending += _filter.Outputs[index] - _before[index];
        }

        // After a loss there is no earlier value to blend from.
        var kept = 1 - (1 / (BlendShare * output.LastGap));
        output.Pending = isFresh || output.WasLost || kept <= 0 ? 0 : kept * output.Pending;
        output.WasLost = reading.IsLost;
    }
}

/// <summary>What is kept of one output between its readings.</summary>
internal record struct SlowOutput
{
    /// <summary>The samples since its last new reading, but for those on which it was lost.</summary>
    public int Waited { get; set; }

    /// <summary>The samples between its last two.</summary>
    public int LastGap { get; set; }

    /// <summary>The part of the corrections so far that has not yet been handed on.</summary>
    public double Pending { get; set; }

    public bool WasLost { get; set; }
}

/// <summary>What <see cref="SlowSensors"/> go on from.</summary>
internal sealed record SlowSensorsState(
    ReadingFilterState Filter, SlowOutput[] Outputs, Series PastDisturbances, Series Course);
