using System.Buffers.Binary;
using System.Diagnostics;
using ControlMesh.Actors.Recording;

namespace ControlMesh.Actors.Telemetry;

/// <summary>
/// A sample's trace and span ids, computed from the sample. A request can then name its parent span without that span
/// existing, and a sample that turns out to be a miss can still be given its trace.
/// </summary>
internal sealed class SampleIds
{
    private const int TraceHigh = 0, TraceLow = 1, FirstRung = 2;

    /// <summary>Keeps apart the ids of nodes that started in the same moment.</summary>
    private readonly ulong _salt = (ulong)Random.Shared.NextInt64();

    /// <summary>A random number that is the same for all samples of one incarnation of a loop.</summary>
    public ulong OfLoop(SampleRecord record) => Mix(_salt + (ulong)record.Incarnation);

    /// <summary>The end of the trace id as a number in [0, 1), which is what ratio sampling compares.</summary>
    public double Fraction(SampleRecord record) => (Draw(record, TraceLow) & ((1UL << 53) - 1)) / (double)(1UL << 53);

    public ActivityTraceId Trace(SampleRecord record)
    {
        Span<byte> bytes = stackalloc byte[16];
        BinaryPrimitives.WriteUInt64BigEndian(bytes, Draw(record, TraceHigh));
        BinaryPrimitives.WriteUInt64BigEndian(bytes[8..], Draw(record, TraceLow));
        return ActivityTraceId.CreateFromBytes(bytes);
    }

    public ActivitySpanId Rung(SampleRecord record, int rung)
    {
        Span<byte> bytes = stackalloc byte[8];
        BinaryPrimitives.WriteUInt64BigEndian(bytes, Draw(record, FirstRung + rung));
        return ActivitySpanId.CreateFromBytes(bytes);
    }

    /// <summary>The output function of SplitMix64 (Steele, Lea and Flood, 2014).</summary>
    private static ulong Mix(ulong z)
    {
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }

    private ulong Draw(SampleRecord record, int purpose) =>
        Mix(Mix(OfLoop(record) + (ulong)record.Sample) + (ulong)purpose);
}
