namespace ControlMesh.Actors.Simulation;

internal static class Gaussian
{
    /// <summary>A standard normal number, by the Box-Muller transform.</summary>
    public static double NextGaussian(this Random random) =>
        Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());
}
