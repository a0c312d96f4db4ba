using System.Numerics;

namespace ControlMesh.Supervision.Screens;

/// <summary>What a sensor's readings have shown of it: its steps, its noise, and how often it reports.</summary>
internal record struct SensorHabits()
{
    /// <summary>
    /// A noisy sensor has just changed this many times running. White noise turns round on two changes in three, a trend on none.
    /// </summary>
    private const int NoisyRun = 32, NoisyTurns = 8;

    /// <summary>Noise spans several counts of the converter. A reading that toggles between two may simply come to rest.</summary>
    private const double NoisyCounts = 4;

    /// <summary>Two changes that differ by less than this share are the same number of counts.</summary>
    private const double SameChange = 0.01;

    /// <summary>The last reading.</summary>
    public double Value { get; set; } = double.NaN;

    /// <summary>How often it has been repeated.</summary>
    public long Repeats { get; set; }

    public double Lowest { get; set; } = double.PositiveInfinity;

    public double Highest { get; set; } = double.NegativeInfinity;

    public double SmallestChange { get; set; } = double.PositiveInfinity;

    /// <summary>The smallest change, or difference between two successive changes. Both are whole numbers of counts.</summary>
    public double SmallestStep { get; set; } = double.PositiveInfinity;

    public double LastChange { get; set; }

    public double TypicalChange { get; set; }

    /// <summary>The fewest repeats between two changes, which shows how often the sensor reports. Null before the second.</summary>
    public long? FewestRepeats { get; set; }

    /// <summary>How many times running it has changed.</summary>
    public int Run { get; set; }

    /// <summary>Bit i is set when the change i changes ago reversed the one before it.</summary>
    public uint Turns { get; set; }

    /// <summary>Whether it has ever turned round. A reading is slow as it turns, and so shows its smallest change.</summary>
    public bool HasTurned { get; set; }

    /// <summary>A sensor that was once believed while it stood still is quiet by nature. Noise since was interference.</summary>
    public bool HasRested { get; set; }

    public readonly bool WasNoisy =>
        !HasRested
        && Run >= NoisyRun
        && BitOperations.PopCount(Turns) >= NoisyTurns
        && TypicalChange >= NoisyCounts * SmallestChange;

    /// <summary>Takes a new reading, and returns whether it differs from the last.</summary>
    public bool Add(double value)
    {
        if (value == Value)
        {
            Repeats++;
            return false;
        }

        if (!double.IsNaN(Value))
        {
            NoteChange(value - Value);
        }

        Value = value;
        Lowest = Math.Min(Lowest, value);
        Highest = Math.Max(Highest, value);
        Repeats = 0;
        return true;
    }

    private void NoteChange(double change)
    {
        var size = Math.Abs(change);
        var difference = Math.Abs(size - Math.Abs(LastChange));
        var hasTurned = change * LastChange < 0;

        // The first change ends a wait that began before the loop did, and says nothing of how often the sensor reports.
        FewestRepeats = LastChange == 0 ? null : Math.Min(FewestRepeats ?? Repeats, Repeats);
        Run = Repeats > 0 ? 1 : Math.Min(Run + 1, NoisyRun);
        Turns = (Turns << 1) | (hasTurned ? 1u : 0u);
        HasTurned |= hasTurned;
        SmallestChange = Math.Min(SmallestChange, size);
        SmallestStep = Math.Min(SmallestStep, difference > SameChange * size ? Math.Min(difference, size) : size);
        TypicalChange += (size - TypicalChange) / NoisyRun;
        LastChange = change;
    }
}
