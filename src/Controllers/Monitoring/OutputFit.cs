using ControlMesh.Controllers.Estimation;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;

namespace ControlMesh.Controllers.Monitoring;

/// <summary>
/// How well one output's changes are predicted. The misses of single samples are summed over a short window, which cancels
/// the noise between them, and the size of that sum is averaged over the response time T. The score is that error over
/// half of the output's own motion + a share of its span + its noise.
/// </summary>
internal sealed class OutputFit
{
    /// <summary>A model may be wrong by this share of what the output really does.</summary>
    private const double MotionShare = 0.5;

    /// <summary>
    /// And by this share of its span. The two-tank benchmark takes its linear model to about 0.6 of the two together.
    /// </summary>
    private const double SpanShare = 0.025;

    /// <summary>
    /// A model with an unmeasured disturbance expects to be surprised, and may be wrong by this much more.
    /// </summary>
    private const double DisturbedAllowance = 2;

    /// <summary>
    /// The window is the lesser of these shares of the plant's and the output's own time constant. An offset then counts
    /// for about the same small part of itself on a quick plant as on a slow one.
    /// </summary>
    private const double PlantWindow = 1.0 / 8, OutputWindow = 1.0 / 2;

    /// <summary>A steady miss is learned over this many T.</summary>
    private const double Learning = 4;

    /// <summary>
    /// An error that has dropped to this share of its average has ended, and is forgotten in this share of T.
    /// </summary>
    private const double Forgetting = 0.25;

    /// <summary>The least T in samples, so that no few samples decide.</summary>
    private const double ShortestTime = 40;

    private readonly double _time;
    private readonly double _window;
    private readonly double _spanShare;
    private SignalSpan _span;
    private double _samples;
    private double _lastMiss;
    private double _steadyMiss;
    private double _missed;
    private double _missedUnsteadily;
    private double _moved;
    private double _error;
    private double _unsteadyError;
    private double _allowed;

    private OutputFit(SignalSpan span, double time, double window, double spanShare)
    {
        _time = time;
        _window = window;
        _spanShare = spanShare;
        _span = span;
    }

    /// <summary>
    /// The model fits if it does with the steady miss or without it, so the end of a fault is no new surprise.
    /// </summary>
    public double Score => Math.Min(_error, _unsteadyError) / (_allowed + _spanShare * _span.Width);

    /// <summary>The score with no allowance for a miss that has become steady.</summary>
    public double StrictScore => _error / (_allowed + _spanShare * _span.Width);

    public static OutputFit[] For(ProcessSetup process)
    {
        var response = process.Linear.ResponseSamples();
        var time = Math.Max(ShortestTime, response) + process.Linear.LongestLag;
        var share = SpanShare * (process.Disturbances.All(signal => signal.Measured) ? 1 : DisturbedAllowance);
        double Window(int output) =>
            Math.Min(PlantWindow * response, OutputWindow * DecaySamples(process.Linear, output, response));

        return [.. process.Outputs.Select((_, i) => new OutputFit(SignalSpan.OfOutput(process, i), time, Window(i), share))];
    }

    /// <summary>
    /// Adds one sample, in which the output came to a value by a move, where the model predicted another move.
    /// </summary>
    public void Add(double value, double move, double predicted)
    {
        // A window shorter than a sample takes that part of it.
        var (part, kept) = (Math.Min(1, _window), Math.Max(0, 1 - 1 / _window));
        var miss = part * (move - predicted);
        _span.Include(value);

        // An offset that is there from the start is learned at once, as the mean so far.
        _samples = Math.Min(_samples + 1, Learning * _time);
        _steadyMiss += (miss - _steadyMiss) / _samples;
        _missed = kept * _missed + miss;
        _missedUnsteadily = kept * _missedUnsteadily + miss - _steadyMiss;
        _moved = kept * _moved + part * move;

        var mended = Math.Abs(_missed) < Forgetting * _error;
        _error += (Math.Abs(_missed) - _error) / (mended ? Forgetting * _time : _time);
        _unsteadyError += (Math.Abs(_missedUnsteadily) - _unsteadyError) / _time;
        _allowed += (MotionShare * Math.Abs(_moved) + Math.Abs(miss - _lastMiss) - _allowed) / _time;
        _lastMiss = miss;
    }

    /// <summary>Names every field that one sample leaves for the next.</summary>
    public void CopyState(StateCopier copier)
    {
        _span.CopyState(copier);
        copier.Copy(ref _samples);
        copier.Copy(ref _lastMiss);
        copier.Copy(ref _steadyMiss);
        copier.Copy(ref _missed);
        copier.Copy(ref _missedUnsteadily);
        copier.Copy(ref _moved);
        copier.Copy(ref _error);
        copier.Copy(ref _unsteadyError);
        copier.Copy(ref _allowed);
    }

    /// <summary>The samples, to the next power of two, in which the model lets a jump in this output fade to 1/e.</summary>
    private static double DecaySamples(LinearModel model, int output, double most)
    {
        var (row, power, samples) = (model.OutputMatrix().Row(output), model.StateMatrix(), 1.0);
        for (; samples < most && row * power * row > row * row / Math.E; samples *= 2)
        {
            power *= power;
        }

        return samples;
    }
}
