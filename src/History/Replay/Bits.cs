using System.Runtime.InteropServices;

namespace ControlMesh.History.Replay;

internal static class Bits
{
    /// <summary>Whether two lists of values are both absent, or the same bit for bit.</summary>
    public static bool AreSame(double[]? one, double[]? other) => one is null || other is null
        ? one == other
        : MemoryMarshal.Cast<double, long>(one.AsSpan()).SequenceEqual(MemoryMarshal.Cast<double, long>(other.AsSpan()));
}
