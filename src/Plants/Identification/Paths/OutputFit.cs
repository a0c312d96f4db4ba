using ControlMesh.Numerics;

namespace ControlMesh.Plants.Identification.Paths;

/// <summary>What the plant was doing when the log began. Each has the number of <see cref="PathFit.Sizes"/> that it gives a path.</summary>
internal enum Start
{
    /// <summary>Resting, with the inputs known.</summary>
    AtRest = 1,

    /// <summary>Resting at inputs that are not known, and that changed with the first row.</summary>
    Stepped = 2,

    /// <summary>Already on its way somewhere.</summary>
    Moving = 4,
}

/// <summary>One path of a fitted output.</summary>
/// <param name="Shape">Its form and times.</param>
/// <param name="Sizes">The factor of each of its <see cref="Term"/>s; none where there is no path.</param>
internal sealed record PathFit(PathShape Shape, double[] Sizes)
{
    /// <summary>In output units per input unit, and per second where the path integrates.</summary>
    public double Gain => Sizes.FirstOrDefault();

    /// <summary>What the start leaves behind for good: a shift of the output, or a drift per second where the path integrates.</summary>
    public double Lasting => Sizes.Skip(1).Take(2).Sum();

    /// <summary>
    /// The response to the input; to a step at the start; to one that has already passed the dead time; and to a short pulse,
    /// which sets the second state of a path that has one.
    /// </summary>
    public static double[] Term(int term, PathShape shape, HeldInput input, double[] times, double[] into) => term switch
    {
        0 => PathResponse.Fill(shape, input, times, into),
        1 => PathResponse.Fill(shape, HeldInput.UnitStep, times, into),
        2 => PathResponse.Fill(shape with { Delay = 0 }, HeldInput.UnitStep, times, into),
        _ => PathResponse.Fill(
            shape with { Delay = 0 }, new HeldInput([0, shape.Form > PathForm.FirstOrder ? shape.Lag / 1000 : 0], [1, 0]), times, into),
    };
}

/// <summary>y(t) = level + Σ gain·(the path's response to its input) + the responses to the start.</summary>
internal sealed record OutputFit(double Level, PathFit[] Paths, Start Start, Residuals Residuals)
{
    public PathShape[] Shapes => Array.ConvertAll(Paths, path => path.Shape);

    public PathShape[] ShapesWith(int input, PathShape shape) => [.. Paths.Select((path, j) => j == input ? shape : path.Shape)];

    public double[] Simulate(IReadOnlyList<HeldInput> inputs, double[] times)
    {
        var (sum, response) = (new double[times.Length], new double[times.Length]);
        Array.Fill(sum, Level);
        foreach (var (path, input) in Paths.Zip(inputs))
        {
            foreach (var (term, size) in path.Sizes.Index())
            {
                Dense.AddScaled(size, PathFit.Term(term, path.Shape, input, times, response), sum);
            }
        }

        return sum;
    }
}
