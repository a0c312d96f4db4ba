using ControlMesh.Numerics;

namespace ControlMesh.Controllers.Mpc.Explicit;

/// <summary>The θ for which one set of constraints is active. Its functions of θ are stored by rows, each with its constant last.</summary>
/// <param name="Faces">Inside the region none of these is negative. Each is the distance to a face.</param>
/// <param name="Beyond">For each face, the region on its other side, or −1.</param>
/// <param name="Law">Each input's move.</param>
/// <param name="RelaxedOutputs">A bit for each output whose soft limit is active.</param>
internal sealed record Region(double[] Faces, int[] Beyond, double[] Law, ulong RelaxedOutputs);

/// <summary>The regions of an explicit MPC. Immutable.</summary>
internal sealed class Partition(Region[] regions)
{
    /// <summary>A point this near to a region is in it. The law is continuous, so the move is off by about as much.</summary>
    public const double Tolerance = 1e-10;

    /// <summary>A walk can go round in a circle, so one that is longer than any real path gives way to a search of all regions.</summary>
    private const int LongestWalk = 64;

    public int Count => regions.Length;

    public Region this[int index] => regions[index];

    /// <summary>The region that holds θ, or −1. It walks from <paramref name="start"/> through the face that θ is furthest beyond.</summary>
    public int Locate(ReadOnlySpan<double> theta, int start)
    {
        for (int at = start, steps = 0; at >= 0 && steps < LongestWalk; steps++)
        {
            var region = regions[at];
            var (next, furthest, inside) = (-1, 0.0, true);
            for (var face = 0; face < region.Beyond.Length; face++)
            {
                var distance = Dense.Dot(theta, region.Faces.AsSpan(face * theta.Length));
                if (distance < -Tolerance)
                {
                    inside = false;
                    (next, furthest) = distance < furthest && region.Beyond[face] >= 0 ? (region.Beyond[face], distance) : (next, furthest);
                }
            }

            if (inside)
            {
                return at;
            }

            at = next;
        }

        return Scan(theta);
    }

    private int Scan(ReadOnlySpan<double> theta)
    {
        for (var at = 0; at < regions.Length; at++)
        {
            var faces = regions[at].Faces.AsSpan();
            while (!faces.IsEmpty && Dense.Dot(theta, faces) >= -Tolerance)
            {
                faces = faces[theta.Length..];
            }

            if (faces.IsEmpty)
            {
                return at;
            }
        }

        return -1;
    }
}
