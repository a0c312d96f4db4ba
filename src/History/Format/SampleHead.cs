using ControlMesh.Supervision;

namespace ControlMesh.History.Format;

/// <summary>What is true of a sample. The numbers are stored.</summary>
[Flags]
internal enum SampleMarks
{
    None = 0,
    Miss = 1,
    Switch = 2,
    Shutdown = 4,
    RigObserved = 8,
    DecisionArrived = 16,
    WriteSucceeded = 32,
}

/// <summary>
/// The first fields of a stored sample, which its columns follow. Trends and exports read no further.
/// </summary>
/// <param name="Date">When it was due, as in <see cref="Dates"/>.</param>
/// <param name="Sample">k.</param>
/// <param name="Marks">What is true of it.</param>
/// <param name="ControlSource">
/// Who served, as in <see cref="LoopLayout.SourceNamed"/>. A higher number is a worse control source.
/// </param>
/// <param name="Mode">The actual mode.</param>
/// <param name="Relaxed">Bit i is set when the serving plan broke output i's soft limits.</param>
internal readonly record struct SampleHead(
    long Date, long Sample, SampleMarks Marks, byte ControlSource, Mode Mode, ulong Relaxed)
{
    public static SampleHead Read(ByteReader reader) =>
        new(
            reader.Integer(),
            reader.Integer(),
            (SampleMarks)reader.Integer(),
            reader.Byte(),
            (Mode)reader.Byte(),
            (ulong)reader.Integer());

    public bool Has(SampleMarks marks) => (Marks & marks) != 0;

    public void Write(ByteWriter writer)
    {
        writer.Integer(Date);
        writer.Integer(Sample);
        writer.Integer((long)Marks);
        writer.Byte(ControlSource);
        writer.Byte((byte)Mode);
        writer.Integer((long)Relaxed);
    }
}
