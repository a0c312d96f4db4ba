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
}
