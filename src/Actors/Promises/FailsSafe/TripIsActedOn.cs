using ControlMesh.Actors.Recording;
using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Modes;

namespace ControlMesh.Actors.Promises.FailsSafe;

/// <summary>
/// From the sample in which a fresh reading is past its trip until a reset, the rig is sent its safe values, whatever
/// else is down. It is not owed for a reading that comes after the write, or on a side that a recovery bypasses.
/// </summary>
internal sealed class TripIsActedOn(LoopDesign design, SampleProbe probe) : Promise("fails-safe-trip", design, probe)
{
    /// <summary>A recovery must be over when the reading is this share of the trip's width inside it.</summary>
    private const double WellInside = 0.02;

    private readonly Signal[] _signals = [.. design.Process.Outputs, .. design.Process.Disturbances];

    /// <summary>By signal: 1 when its latest reading was above its trip, -1 when below, and otherwise 0.</summary>
    private readonly int[] _sides = new int[design.Process.Outputs.Count + design.Process.Disturbances.Count];

    /// <summary>The same for the side that a recovery may be bypassing.</summary>
    private readonly int[] _bypassed = new int[design.Process.Outputs.Count + design.Process.Disturbances.Count];

    private FormattableString? _latched;
    private int _nextEntry;
    private ResetTrip? _reset;

    public override FormattableString? Judge(SampleRecord record)
    {
        NoteResets(record.Time);
        if (_reset is not null)
        {
            _latched = null;
        }

        for (var i = 0; i < _signals.Length; i++)
        {
            Watch(i, record);
        }

        // A scheduled reset waits for the supervisor.
        if (record.WasSupervised)
        {
            _reset = null;
        }

        return _latched is null ? null : JudgeWrite();
    }

    private void NoteResets(TimeSpan now)
    {
        for (; _nextEntry < Design.Schedule.Count && Design.Schedule[_nextEntry].At <= now; _nextEntry++)
        {
            foreach (var reset in Design.Schedule[_nextEntry].Commands.OfType<ResetTrip>())
            {
                _reset = _reset is { Recover: true } ? _reset : reset;
            }
        }
    }

    private void Watch(int index, SampleRecord record)
    {
        var signal = _signals[index];
        if (signal.Trip is not { } trip)
        {
            return;
        }

        var value = FreshValue(index);
        if (double.IsFinite(value))
        {
            _sides[index] = Math.Sign(value - trip.Clamp(value));
        }

        if (_reset is { Recover: true } && _sides[index] != 0)
        {
            _bypassed[index] = _sides[index];
        }

        var margin = WellInside * (double.IsFinite(trip.Width) ? trip.Width : signal.Scale);
        var isBack = _bypassed[index] > 0 ? value < trip.High - margin : value > trip.Low + margin;
        if (isBack && record.WasSupervised)
        {
            _bypassed[index] = 0;
        }

        if (double.IsFinite(value) && _sides[index] != 0 && _sides[index] != _bypassed[index])
        {
            _latched ??= $"{signal.Name} read {value:G6} at {record.Time.TotalSeconds:G6} s, outside its trip {trip}";
        }
    }

    /// <summary>This sample's reading, or NaN when there was none before the write.</summary>
    private double FreshValue(int index)
    {
        if (Probe.Reading is not { } all || !Probe.WasReadInTime)
        {
            return double.NaN;
        }

        var reading = index < all.Outputs.Length ? all.Outputs[index] : all.Disturbances[index - all.Outputs.Length];
        return reading.Quality is Quality.Missing or Quality.Stale ? double.NaN : reading.Value;
    }

    private FormattableString? JudgeWrite()
    {
        if (Probe.Attempts == 0)
        {
            return $"{_latched}, and nothing was written.";
        }

        for (var i = 0; i < Probe.Write.Length; i++)
        {
            // An input that holds may still have to come back inside its limits, or near a write that failed.
            var input = Design.Process.Inputs[i];
            var mayMove = input.Safe is null && (Probe.IsInDoubt || !input.HardLimits.Contains(Probe.Applied[i]));
            var safe = input.Safe ?? Probe.Applied[i];
            if (Probe.Write[i] != safe && !mayMove)
            {
                return $"{_latched}, and {input.Name} = {Probe.Write[i]:G6} was written in place of {safe:G6}.";
            }
        }

        return null;
    }
}
