using ControlMesh.Plants;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Field;

/// <summary>A loop's points. Each list follows the model's order, with null for a signal that is not read.</summary>
internal sealed class PointMap(
    IReadOnlyList<FieldPoint?> outputs,
    IReadOnlyList<FieldPoint?> disturbances,
    IReadOnlyList<FieldPoint> inputs,
    IReadOnlyList<FieldPoint?> readBacks,
    FieldPoint? permit,
    FieldPoint? heartbeat)
{
    public IReadOnlyList<FieldPoint?> Outputs => outputs;

    public IReadOnlyList<FieldPoint?> Disturbances => disturbances;

    public IReadOnlyList<FieldPoint> Inputs => inputs;

    /// <summary>Where each input's present value is read. That may be the input's own point.</summary>
    public IReadOnlyList<FieldPoint?> ReadBacks => readBacks;

    public FieldPoint? Permit => permit;

    public FieldPoint? Heartbeat => heartbeat;

    /// <summary>Every point that is read: outputs, disturbances, read-backs and the permit, in that order.</summary>
    public IReadOnlyList<FieldPoint> Read { get; } =
        [.. outputs.Concat(disturbances).Concat(readBacks).Append(permit).OfType<FieldPoint>()];

    /// <summary>Every point that is written.</summary>
    public IReadOnlyList<FieldPoint> Written { get; } = [.. inputs.Append(heartbeat).OfType<FieldPoint>()];

    /// <summary>
    /// Throws when two points clash, unless both are only read and <paramref name="mayShare"/> allows it.
    /// </summary>
    public void RefuseOverlaps<TPoint>(
        Func<TPoint, TPoint, bool> overlap, Func<TPoint, TPoint, bool> mayShare, string remedy)
        where TPoint : FieldPoint
    {
        var points = Written.Concat(Read.Except(Written)).Cast<TPoint>().ToList();
        for (var later = 1; later < points.Count; later++)
        {
            for (var earlier = 0; earlier < later; earlier++)
            {
                var a = points[earlier];
                var b = points[later];
                if (overlap(a, b) && (earlier < Written.Count || !mayShare(a, b)))
                {
                    throw new SetupException(
                        $"{b.Name} ({b.Location}) overlaps {a.Name} ({a.Location}).", remedy, b.Source?.Place);
                }
            }
        }
    }
}

/// <summary>How a driver's points are written in a mesh file.</summary>
/// <param name="Read">Reads a point's place and format, given whether the loop writes it.</param>
/// <param name="Example">A point, to show in messages.</param>
/// <param name="ReadsOwnPoint">Whether a written point can be read to learn the actuator's present value.</param>
internal sealed record PointSyntax(Func<Setting, bool, FieldPoint> Read, string Example, bool ReadsOwnPoint);
