using ControlMesh.Controllers.Monitoring;
using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;

namespace ControlMesh.Supervision.Screens;

/// <summary>
/// The linear model, driven by the written inputs and measured disturbances and corrected by no reading. Its levels are
/// rough; it says whether an output has cause to move. An unstable model would soon overflow, so its growth is divided
/// out, which leaves an integrator.
/// </summary>
internal sealed class OpenLoopModel
{
    /// <summary>A read-back within this share of its travel from what was written differs only by rounding to 12 bits.</summary>
    private const double RoundingShare = 0.0002;

    private readonly Signal[] _inputs;
    private readonly double[] _rounding;
    private readonly LinearModel _model;
    private readonly ModelResponse _response;
    private readonly double[] _taps;
    private readonly double[] _outputs;
    private readonly double[] _disturbances;
    private readonly double[] _positions;
    private readonly SeriesRing _disturbanceHistory;
    private readonly SeriesRing _positionHistory;
    private readonly Series _allAsWritten;
    private double[] _state;
    private double[] _next;
    private bool _hasStarted;
    private Series _pastDisturbances;
    private Series _pastPositions;

    // What the last step was taken with.
    private Series _stepInputs;
    private Series _stepDisturbances;

    /// <param name="process">The process.</param>
    /// <param name="saved">What it goes on from, or null to start afresh.</param>
    public OpenLoopModel(ProcessSetup process, OpenLoopState? saved)
    {
        _inputs = [.. process.Inputs];
        _rounding = [.. _inputs.Select(input => RoundingShare * input.Travel())];
        _model = process.Linear;
        _response = ModelResponse.Of(_model);
        _state = saved is null ? [.. process.Point.State] : [.. saved.State];
        _hasStarted = saved?.HasStarted ?? false;
        _pastDisturbances = saved?.PastDisturbances ?? Series.Constant(process.Point.Disturbances.AsSpan());
        _allAsWritten = Series.Constant(Finite.Unknown(_inputs.Length));
        _pastPositions = saved?.PastPositions ?? _allAsWritten;
        _disturbances = _pastDisturbances[0].ToArray();
        _positions = new double[_inputs.Length];
        _disturbanceHistory = new SeriesRing(process.HistoryLength);
        _positionHistory = new SeriesRing(process.HistoryLength);
        _next = new double[_model.StateCount];
        _taps = new double[_model.Taps.Length];
        _outputs = new double[_model.OutputCount];
        _model.Output(_state, _outputs);
        Surprise = [.. process.Outputs.Select((_, output) => SurpriseOf(output, process))];
    }

    /// <summary>By output, how far it can move in one sample when the unmeasured disturbances step by their scales.</summary>
    public double[] Surprise { get; }

    public ReadOnlySpan<double> Outputs => _outputs;

    public ReadBacks ReadBacks => new(_pastPositions);

    /// <summary>Whether no read-back has lately differed from what was written.</summary>
    public bool AreInputsAsWritten => _pastPositions.Rows == 1;

    /// <summary>The same histories under another model, which rests under the latest inputs and disturbances.</summary>
    public static OpenLoopState AtRest(ProcessSetup process, Series inputs, OpenLoopState before)
    {
        var model = process.Linear;
        var taps = new double[model.Taps.Length];
        var state = new double[model.StateCount];
        model.Gather(Series.Constant(inputs[0]), Series.Constant(before.PastDisturbances[0]), taps);
        ModelResponse.Of(model).FindRest(taps, state);
        return before with { State = state };
    }

    public OpenLoopState Capture() => new([.. _state], _hasStarted, _pastDisturbances, _pastPositions);

    /// <summary>The process is taken to have rested under the first inputs and disturbances that are known.</summary>
    public void StartOnce(Series inputs, ReadOnlySpan<ScreenedReading> disturbances)
    {
        if (!_hasStarted)
        {
            _hasStarted = true;
            NoteDisturbances(disturbances);
            _pastDisturbances = Series.Constant(_disturbances);
            _model.Gather(inputs, _pastDisturbances, _taps);
            _response.FindRest(_taps, _state);
        }
    }

    /// <summary>Notes the actuators that are not where they were last sent.</summary>
    public void NoteReadBacks(Reading[] readBacks, ReadOnlySpan<double> written)
    {
        for (var i = 0; i < _positions.Length; i++)
        {
            var readBack = readBacks[i].Usable;
            var isElsewhere = double.IsFinite(readBack) && Math.Abs(readBack - written[i]) > _rounding[i];
            _positions[i] = isElsewhere ? readBack : double.NaN;
        }

        _pastPositions = Push(_positionHistory, _pastPositions, _positions);
        if (_pastPositions.Rows > 1 && !_pastPositions.Values.ContainsAnyExcept(double.NaN))
        {
            _pastPositions = _allAsWritten;
        }
    }

    /// <summary>Advances to the sample at which these disturbances were read.</summary>
    public void Step(Series pastInputs, ReadOnlySpan<ScreenedReading> disturbances)
    {
        _stepInputs = pastInputs;
        _stepDisturbances = _pastDisturbances;
        _model.Gather(pastInputs, _pastDisturbances, _taps);
        _model.Step(_state, _taps, _next);
        (_state, _next) = (_next, _state);
        for (var i = 0; _response.Growth > 1 && i < _state.Length; i++)
        {
            _state[i] = double.Lerp(_model.Point.State[i], _state[i], 1 / _response.Growth);
        }

        _model.Output(_state, _outputs);
        NoteDisturbances(disturbances);
        _pastDisturbances = Push(_disturbanceHistory, _pastDisturbances, _disturbances);
    }

    /// <summary>The taps of the last step or of an earlier one, with each input where its read-back showed it.</summary>
    public void GatherApplied(int ago, Span<double> taps)
    {
        _model.Gather(_stepInputs.Skip(ago), _stepDisturbances.Skip(ago), taps);
        ReadBacks.Skip(ago).Correct(_model.Taps, taps);
    }

    /// <summary>1 if every input that acts on an output drove it up from a limit in the last step, -1 if down, or 0.</summary>
    public int FullDriveOn(int output)
    {
        var drive = 0;
        for (var i = 0; i < _taps.Length; i++)
        {
            var (source, lag) = _model.Taps[i];
            if (source >= _inputs.Length || _response.TapGain(output, i) == 0)
            {
                continue;
            }

            var input = _inputs[source];
            var push = input.LimitAt(_taps[i]) * (_response.InputGain(output, source) > 0 ? 1 : -1);
            if (push == 0 || push == -drive || Math.Abs(_pastPositions[lag, source] - _taps[i]) > input.Slack())
            {
                return 0;
            }

            drive = push;
        }

        return drive;
    }

    /// <summary>A history that is all one value needs no new row.</summary>
    private static Series Push(SeriesRing ring, Series history, double[] row) =>
        history.Rows == 1 && history[0].SequenceEqual(row) ? history : ring.Push(history, row);

    private void NoteDisturbances(ReadOnlySpan<ScreenedReading> disturbances)
    {
        for (var i = 0; i < disturbances.Length; i++)
        {
            _disturbances[i] = disturbances[i].IsGood ? disturbances[i].Value : _disturbances[i];
        }
    }

    /// <summary>Σ |C·B|·scale over the taps of unmeasured disturbances.</summary>
    private double SurpriseOf(int output, ProcessSetup process)
    {
        var states = _model.StateCount;
        var taps = _model.Taps.Length;
        var sum = 0.0;
        for (var tap = 0; tap < taps; tap++)
        {
            if (_model.Taps[tap].Source - process.Inputs.Count is >= 0 and var source
                && process.Disturbances[source] is { Measured: false } signal)
            {
                var gain = Enumerable.Range(0, states)
                    .Sum(state => _model.C[(output * states) + state] * _model.B[(state * taps) + tap]);
                sum += Math.Abs(gain) * signal.Scale;
            }
        }

        return sum;
    }
}

/// <summary>Where an open-loop model is.</summary>
/// <param name="State">Its state.</param>
/// <param name="HasStarted">Whether the inputs have ever been known.</param>
/// <param name="PastDisturbances">The disturbances that it was given, newest first.</param>
/// <param name="PastPositions">The read-backs, newest first, with NaN for one that was as written or was not read.</param>
internal sealed record OpenLoopState(double[] State, bool HasStarted, Series PastDisturbances, Series PastPositions);
