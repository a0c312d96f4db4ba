using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Recording;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.Actors.Promises.FailsSafe;

/// <summary>
/// A rung under which a true output keeps swinging about its set point, with an input swinging too, loses charge. It is
/// owed once for each rung: one that has lost charge may get it back for good, if the next was no better.
/// </summary>
internal sealed class OscillationLosesCharge(LoopDesign design, SampleProbe probe)
    : Promise("fails-safe-oscillation", design, probe)
{
    /// <summary>An oscillation is beyond doubt after this many half-cycles, and this many readings.</summary>
    private const int HalfCycles = 20, Readings = 150;

    /// <summary>It has not decayed while each peak has this share of the largest on its side.</summary>
    private const double Kept = 0.95;

    /// <summary>Shares of the output's range and of an input's limits. A valve that sticks hunts by less.</summary>
    private const double LeastPeak = 0.02, LeastSwing = 0.3;

    private readonly Wave[] _waves = [.. design.Process.Outputs.Select(_ => new Wave(design.Process.Inputs.Count))];
    private readonly bool[] _hasLostCharge = new bool[design.Rungs.Count];
    private int _rung = -1;
    private int _nextEntry;

    public override FormattableString? Judge(SampleRecord record)
    {
        var rung = Design.RungNamed(record.ControlSource);
        if (_rung >= 0 && rung > _rung && record.Rungs?[_rung].State == RungState.Demoted)
        {
            _hasLostCharge[_rung] = true;
        }

        var isNewScene = rung != _rung || HasScheduledChange(record.Time) || record.SkippedBefore > 0;
        _rung = rung;
        var isOwed = IsOwed(record, rung);
        for (var i = 0; i < _waves.Length; i++)
        {
            var output = Design.Process.Outputs[i];
            if (isNewScene || !isOwed || output is not { Controlled: true, Measured: true })
            {
                _waves[i].Restart();
                continue;
            }

            var error = (record.TrueOutputs![i] - record.Setpoints[0, i]) / output.Range.Width;
            _waves[i].Add(error, Probe.Write, Design);
            var readings = _waves[i].Samples / SamplesPerReading(output);
            if (_waves[i].Halves >= HalfCycles && readings >= Readings)
            {
                var swings = _waves[i].Halves;
                return $"{output.Name} has swung {swings} times without decay, and {record.ControlSource} still serves.";
            }
        }

        return null;
    }

    /// <summary>
    /// A slow sensor, a slow valve or a changed plant can make a rung oscillate. Other faults can mimic that, or hide
    /// it.
    /// </summary>
    private static bool LeavesRungToBlame(FaultDefinition fault) =>
        fault is { Repeat: null, Type: "sensor-delay" or "actuator-slow" or "plant-parameter" or "plant-disturbance" };

    private bool IsOwed(SampleRecord record, int rung) =>
        rung >= 0
            && rung < Design.Rungs.Count - 1
            && Design.Rungs[rung].IsStabilityWatched
            && !_hasLostCharge[rung]
            && (record.Faults.Count == 0 || record.Faults.All(LeavesRungToBlame));

    private bool HasScheduledChange(TimeSpan now)
    {
        var first = _nextEntry;
        while (_nextEntry < Design.Schedule.Count && Design.Schedule[_nextEntry].At <= now)
        {
            _nextEntry++;
        }

        return _nextEntry > first;
    }

    /// <summary>
    /// Counts the half-cycles of one error for as long as they keep their size and an input swings with them.
    /// </summary>
    private sealed class Wave(int inputs)
    {
        private readonly double[] _lowest = new double[inputs];
        private readonly double[] _highest = new double[inputs];

        /// <summary>Below the set point, and above it.</summary>
        private readonly double[] _largest = new double[2];
        private double _peak;

        public int Halves { get; private set; }

        public long Samples { get; private set; }

        public void Restart()
        {
            _peak = 0;
            Halves = 0;
            Samples = 0;
            Array.Clear(_largest);
            StartCycle();
        }

        public void Add(double error, double[] write, LoopDesign design)
        {
            Samples++;
            for (var i = 0; i < inputs; i++)
            {
                _lowest[i] = Math.Min(_lowest[i], write[i]);
                _highest[i] = Math.Max(_highest[i], write[i]);
            }

            if (!(Math.Abs(error) >= LeastPeak))
            {
                return;
            }

            if (error * _peak < 0)
            {
                EndHalfCycle(design);
                _peak = error;
            }
            else if (Math.Abs(error) > Math.Abs(_peak))
            {
                _peak = error;
            }
        }

        private void EndHalfCycle(LoopDesign design)
        {
            var side = _peak > 0 ? 1 : 0;
            var hasDecayed = Math.Abs(_peak) < Kept * _largest[side];
            _largest[side] = Math.Max(_largest[side], Math.Abs(_peak));
            Halves++;
            var endsCycle = Halves % 2 == 0;
            if (hasDecayed || (endsCycle && !HasAnInputSwung(design)))
            {
                Restart();
            }
            else if (endsCycle)
            {
                StartCycle();
            }
        }

        private bool HasAnInputSwung(LoopDesign design) => design.Process.Inputs.Index()
            .Any(input => _highest[input.Index] - _lowest[input.Index] >= LeastSwing * input.Item.HardLimits.Width);

        private void StartCycle()
        {
            Array.Fill(_lowest, double.PositiveInfinity);
            Array.Fill(_highest, double.NegativeInfinity);
        }
    }
}
