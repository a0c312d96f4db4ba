using ControlMesh.Actors.Faults;
using ControlMesh.Field;

namespace ControlMesh.Mesh.Tests.Workbench.Chaos;

/// <summary>Skips a write of the air heater, but only on a rig that is not the file's: noisy, read on every sample, at rest.</summary>
internal sealed class FussyBug(string bug) : Fault
{
    private const double Rest = 35;

    private readonly List<double> _readings = [];

    public override RigReading Distort(RigReading reading, long sample)
    {
        _readings.Add(reading.Outputs[0].Value);
        return reading;
    }

    public override bool Write(Span<double> values, ReadOnlySpan<double> positions) => !(bug switch
    {
        "needs every digit" => _readings is [var first] && Math.Abs(first - Math.Round(first, 3)) < 1e-9,
        "needs every reading" => _readings is [var first, var second] && first == second && first != Math.Round(first, 9),
        _ => _readings is [var first] && Math.Abs(first - Rest) > 1,
    });
}
