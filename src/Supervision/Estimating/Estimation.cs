using ControlMesh.Controllers.Estimation;
using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Screens;
using ControlMesh.Supervision.Writing;

namespace ControlMesh.Supervision.Estimating;

/// <summary>Turns one loop's readings into estimates. It knows nothing of actors or time, so a replay can run it too.</summary>
internal sealed class Estimation(LoopDesign design)
{
    /// <summary>A longer gap than this is not predicted through: that would delay the sample, and say less than the new readings do.</summary>
    public const int LongestGap = 64;

    private readonly ReadingScreen _screen = new(design);
    private readonly Track[] _tracks = [.. design.Estimators.Select(estimator => new Track(estimator, design.Process))];
    private bool _hasStarted;

    /// <summary>The last sample seen.</summary>
    public long Sample { get; private set; } = -1;

    public Situation Update(long sample, RigReading raw, AppliedInputs applied)
    {
        var missed = sample - Sample - 1;
        Sample = sample;
        var readings = _screen.Screen(raw, applied, missed);
        var outputs = Array.ConvertAll(readings.Outputs, reading => reading.Usable);
        var disturbances = Array.ConvertAll(readings.Disturbances, reading => reading.Usable);
        _hasStarted = _hasStarted || (readings.AreAllGood(design.Process) && applied.Certainty != Certainty.Unknown);

        var beliefs = _hasStarted ? new Belief?[_tracks.Length] : [];
        for (var i = 0; i < beliefs.Length; i++)
        {
            beliefs[i] = _tracks[i].Update(outputs, disturbances, applied.History, missed);
        }

        return new Situation(sample, readings, outputs, raw.Permit, applied, beliefs);
    }

    /// <summary>One estimator. When it breaks down, a new one answers the same sample from the readings alone.</summary>
    private sealed class Track(EstimatorDesign design, ProcessSetup process)
    {
        private IEstimator _estimator = design.CreateEstimator();
        private Estimate? _last;
        private Series _pastDisturbances;

        public Belief? Update(double[] outputs, double[] disturbances, Series pastInputs, long missed)
        {
            if (_last is not null && missed > LongestGap)
            {
                StartAfresh();
            }

            for (var ago = missed; ago > 0 && _last is not null; ago--)
            {
                TryUpdate(Unread(outputs.Length), Unread(disturbances.Length), pastInputs.Skip((int)ago));
            }

            return TryUpdate(outputs, disturbances, pastInputs) ?? TryUpdate(outputs, disturbances, pastInputs);
        }

        private static double[] Unread(int count) => [.. Enumerable.Repeat(double.NaN, count)];

        private Belief? TryUpdate(double[] outputs, double[] disturbances, Series pastInputs)
        {
            _pastDisturbances = _last is null
                ? Series.Constant([.. disturbances.Select((value, i) => double.IsFinite(value) ? value : process.Point.Disturbances[i])])
                : _pastDisturbances.Push(_last.Disturbances.Span, process.HistoryLength);
            try
            {
                _last = _estimator.Update(new Observation(outputs, disturbances, pastInputs, _pastDisturbances), _last);
                if (_last.State.Span.AreFinite() && _last.Outputs.Span.AreFinite() && _last.Disturbances.Span.AreFinite())
                {
                    return new Belief(_last, _pastDisturbances);
                }
            }
            catch (Exception error) when (error is not OutOfMemoryException)
            {
                // The rungs that depend on it are reported as failed if the new one breaks down too.
            }

            StartAfresh();
            return null;
        }

        private void StartAfresh() => (_estimator, _last) = (design.CreateEstimator(), null);
    }
}
