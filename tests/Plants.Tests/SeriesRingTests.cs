namespace ControlMesh.Plants.Tests;

public class SeriesRingTests
{
    [Theory]
    [InlineData(1, 1)]
    [InlineData(2, 3)]
    [InlineData(3, 40)]
    public void Every_history_that_it_has_returned_stays_what_copying_gives(int width, int maxRows)
    {
        var random = new Random(1);
        var ring = new SeriesRing(maxRows);
        var first = Series.Constant(new double[width]);
        List<(Series Ring, Series Copied)> histories = [(first, first)];
        for (var k = 0; k < 300; k++)
        {
            // Now and then it goes on from an earlier history, as when the device's values replace a row.
            var (fromRing, copied) = histories[random.Next(20) == 0 ? random.Next(histories.Count) : histories.Count - 1];
            double[] row = [.. Enumerable.Range(0, width).Select(_ => random.NextDouble())];
            histories.Add((ring.Push(fromRing, row), copied.Push(row, maxRows)));
        }

        Assert.All(histories, pair => Assert.Equal(pair.Copied.Values.ToArray(), pair.Ring.Values.ToArray()));
        Assert.All(histories, pair => Assert.Equal(pair.Copied[2].ToArray(), pair.Ring.Skip(2)[0].ToArray()));
    }
}
