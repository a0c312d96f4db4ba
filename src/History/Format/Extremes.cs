using ControlMesh.Supervision;

namespace ControlMesh.History.Format;

/// <summary>
/// What a trend needs of a chunk of samples: each column's least and greatest good value, and the worst control source
/// and mode.
/// </summary>
internal sealed record Extremes(double[] Min, double[] Max, byte ControlSource, Mode Mode)
{
    /// <summary>Sums up the samples that a cursor has left, of which there is at least one.</summary>
    public static Extremes Of(SampleCursor samples, out long firstDate)
    {
        samples.MoveNext();
        firstDate = samples.Head.Date;
        var min = samples.Columns.ToArray();
        var max = samples.Columns.ToArray();
        var controlSource = samples.Head.ControlSource;
        var mode = samples.Head.Mode;
        while (samples.MoveNext())
        {
            var columns = samples.Columns;
            for (var i = 0; i < min.Length; i++)
            {
                min[i] = double.MinNumber(min[i], columns[i]);
                max[i] = double.MaxNumber(max[i], columns[i]);
            }

            controlSource = Math.Max(controlSource, samples.Head.ControlSource);
            mode = Worse(mode, samples.Head.Mode);
        }

        return new Extremes(min, max, controlSource, mode);
    }

    public static Extremes Read(ByteReader reader) =>
        new(reader.Numbers() ?? [], reader.Numbers() ?? [], reader.Byte(), (Mode)reader.Byte());

    public static Mode Worse(Mode one, Mode other) => one > other ? one : other;

    public void Write(ByteWriter writer)
    {
        writer.Numbers(Min);
        writer.Numbers(Max);
        writer.Byte(ControlSource);
        writer.Byte((byte)Mode);
    }
}
