namespace ControlMesh.Supervision;

internal static class Finite
{
    public static bool AreFinite(this ReadOnlySpan<double> values)
    {
        foreach (var value in values)
        {
            if (!double.IsFinite(value))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>A row of NaN, which stands for values that are not known.</summary>
    public static double[] Unknown(int count) => [.. Enumerable.Repeat(double.NaN, count)];
}
