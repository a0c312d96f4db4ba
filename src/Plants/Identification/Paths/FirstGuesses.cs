using ControlMesh.Numerics;

namespace ControlMesh.Plants.Identification.Paths;

/// <summary>First-order shapes to start a search from. The error has many minima along the dead time, so every one is looked at.</summary>
internal static class FirstGuesses
{
    private const int MaxPoints = 2000;
    private const double LagRatio = 3;

    /// <summary>For lags from one row to the whole log, the dead time at which the response correlates best with what is unexplained.</summary>
    public static IEnumerable<PathShape> Correlated(Experiment data, int input, double[] unexplained)
    {
        var count = Math.Min(MaxPoints, data.Times.Length);
        var spacing = data.Times[^1] / (count - 1);
        var grid = Enumerable.Range(0, count).Select(point => point * spacing).ToArray();
        var line = MathNet.Numerics.Interpolation.StepInterpolation.InterpolateSorted(data.Times, unexplained);
        var target = Array.ConvertAll(grid, time => line.Interpolate(Math.Max(time, data.Times[0])));
        var mean = target.Average();
        target = Array.ConvertAll(target, value => value - mean);

        foreach (var lag in Lags(data))
        {
            var response = PathResponse.Of(new PathShape(PathForm.FirstOrder, 0, lag), data.Inputs[input], grid);
            var (sum, squares) = (response.Sum(), Dense.Dot(response, response));
            var (best, bestShift) = (0.0, 0);
            for (var shift = 0; shift < 3 * count / 4; shift++)
            {
                var product = Dense.Dot(target.AsSpan(shift), response.AsSpan(..^shift));
                var explained = product * product / (squares - sum * sum / count);
                (best, bestShift) = explained > best && double.IsFinite(explained) ? (explained, shift) : (best, bestShift);

                var leaving = response[count - 1 - shift];
                (sum, squares) = (sum - leaving, squares - leaving * leaving);
            }

            yield return new PathShape(PathForm.FirstOrder, bestShift * spacing, lag);
        }
    }

    /// <summary>The same lags with little or no dead time.</summary>
    public static IEnumerable<PathShape> Prompt(Experiment data) =>
        Lags(data).SelectMany(lag => new PathShape[] { new(PathForm.FirstOrder, 0, lag), new(PathForm.FirstOrder, lag / 2, lag) });

    private static IEnumerable<double> Lags(Experiment data)
    {
        for (var lag = Math.Max(data.Times[^1], data.Log.Interval); lag > data.Log.Interval / LagRatio; lag /= LagRatio)
        {
            yield return lag;
        }
    }
}
