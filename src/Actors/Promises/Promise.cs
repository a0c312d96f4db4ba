using ControlMesh.Actors.Recording;
using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Actors.Promises;

/// <summary>One of the promises, stated afresh: it calls none of the code that keeps it.</summary>
internal abstract class Promise(string name, LoopDesign design, SampleProbe probe)
{
    /// <summary>
    /// The actuator clips what solvers exceed their limits by, which is at most this share of an input's scale.
    /// </summary>
    protected const double Clipping = 2e-6;

    public string Name => name;

    protected LoopDesign Design => design;

    protected SampleProbe Probe => probe;

    /// <summary>Judges a sample as it is published, and says how it broke the promise, if it did.</summary>
    public abstract FormattableString? Judge(SampleRecord record);

    /// <summary>The same for a period that has ended, with or without a record.</summary>
    public virtual FormattableString? JudgePeriod() => null;

    protected long SamplesPerReading(Signal signal) => design.SampleAt(signal.ReadingInterval ?? design.Period);

    /// <summary>
    /// Whether an input is not the rungs' to move: it is in manual by itself, or is stuck and not critical.
    /// </summary>
    protected bool IsWithheld(int input, SampleRecord record)
    {
        var signal = design.Process.Inputs[input];
        return record.State.InputsInManual.ContainsKey(signal.Name)
            || (!signal.IsCritical && record.Readings?.Stuck[input] is not null);
    }

    /// <summary>Whether this period's write has each input at its safe value, or where it was if it has none.</summary>
    protected bool AreSafeValuesWritten() => probe.Attempts > 0
        && design.Process.Inputs.Index()
            .All(input => probe.Write[input.Index] == (input.Item.Safe ?? probe.Applied[input.Index]));

    /// <summary>Whether every sensor was read in this period, and showed a value inside its range.</summary>
    protected bool ReadingsWerePlausible()
    {
        static bool Plausible(Reading[] readings, IReadOnlyList<Signal> signals)
        {
            var all = true;
            for (var i = 0; i < readings.Length; i++)
            {
                var isInRange = double.IsFinite(readings[i].Usable) && signals[i].Range.Contains(readings[i].Value);
                all &= !signals[i].Measured || isInRange;
            }

            return all;
        }

        return probe.Reading is { } reading
            && Plausible(reading.Outputs, design.Process.Outputs)
            && Plausible(reading.Disturbances, design.Process.Disturbances);
    }
}
