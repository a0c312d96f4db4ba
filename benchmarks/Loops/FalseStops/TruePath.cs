using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Simulation;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.Loops.FalseStops;

/// <summary>What the supervisor did in one run, and what the true outputs did until the loop stopped.</summary>
internal sealed class TruePath : ISampleSink
{
    /// <summary>
    /// A loop rings when this many half-cycles in a row each keep this share of the peak one cycle before.
    /// </summary>
    private const int HalfCycles = 4;
    private const double KeptPerCycle = 0.7;

    /// <summary>A peak smaller than this share of the output's scale is no oscillation.</summary>
    private const double SmallestPeak = 0.001;

    /// <summary>A sound sensor's reading is within this many standard deviations of the truth.</summary>
    private const double NoiseWidth = 5;

    private readonly CancellationTokenSource _end;
    private readonly List<double>[] _peaks;

    private TruePath(LoopDefinition loop, CancellationTokenSource end)
    {
        _end = end;
        _peaks = [.. loop.Design.Process.Outputs.Select(_ => new List<double> { 0 })];
    }

    public long Samples { get; private set; }

    /// <summary>The first time that the loop went safe.</summary>
    public (TimeSpan Time, Reason Reason)? Stop { get; private set; }

    /// <summary>The first time that the best rung was demoted.</summary>
    public (TimeSpan Time, Reason Reason)? Demotion { get; private set; }

    /// <summary>Whether a true output was past its trip, or nearer to it than its sensor can tell.</summary>
    public bool ReachedTrip { get; private set; }

    public bool Oscillates => _peaks.Any(Rings);

    public static TruePath Of(LoopDefinition loop, TimeSpan duration)
    {
        using var end = new CancellationTokenSource();
        var path = new TruePath(loop, end);
        Simulator.Run([loop], duration, path, end.Token);
        return path;
    }

    public void OnSample(SampleRecord record)
    {
        if (Stop is not null)
        {
            return;
        }

        Samples++;
        var design = record.Loop.Design;
        for (var i = 0; i < _peaks.Length; i++)
        {
            var output = design.Process.Outputs[i];
            var value = record.TrueOutputs![i];
            var doubt = (NoiseWidth * design.Simulated!.OutputNoise[i]) + (output.Resolution.GetValueOrDefault() / 2);
            ReachedTrip |= !(value - doubt >= output.Trip!.Value.Low && value + doubt <= output.Trip.Value.High);
            AddError(_peaks[i], (value - record.Setpoints[0, i]) / output.Scale);
        }

        if (record.Rungs?[0] is { State: RungState.Demoted, Reason: { } reason })
        {
            Demotion ??= (record.Time, reason);
        }

        if (record.Mode == Mode.Safe)
        {
            Stop = (record.Time, record.Actuation.Decision.Reason!);
            _end.Cancel();
        }
    }

    /// <summary>Keeps the signed peak of each half-cycle.</summary>
    private static void AddError(List<double> peaks, double error)
    {
        if (!(Math.Abs(error) >= SmallestPeak))
        {
            return;
        }

        if (Math.Sign(error) != Math.Sign(peaks[^1]))
        {
            peaks.Add(error);
        }
        else if (Math.Abs(error) > Math.Abs(peaks[^1]))
        {
            peaks[^1] = error;
        }
    }

    private static bool Rings(List<double> peaks)
    {
        var run = 0;
        for (var i = 3; i < peaks.Count && run < HalfCycles; i++)
        {
            run = peaks[i] / peaks[i - 2] >= KeptPerCycle ? run + 1 : 0;
        }

        return run == HalfCycles;
    }
}
