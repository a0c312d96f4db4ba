namespace ControlMesh.Gateway.Api.Past;

internal sealed record Distribution(long Count, double? P50Ms, double? P99Ms, double? MaxMs, Bucket[] Buckets);

internal sealed record Bucket(double FromMs, double ToMs, long Count);

/// <summary>
/// Counts durations in under half a kilobyte, so that every loop can have several. Bucket i ends at 2^(i/4) µs. One
/// thread adds, and a reader may miss the very last.
/// </summary>
internal sealed class Histogram
{
    private const int PerOctave = 4, Buckets = 28 * PerOctave;

    private readonly uint[] _counts = new uint[Buckets];
    private TimeSpan _longest;

    public void Add(TimeSpan time)
    {
        _counts[Math.Min((int)Math.Ceiling(PerOctave * Math.Log2(Math.Max(1, time.TotalMicroseconds))), Buckets - 1)]++;
        _longest = time > _longest ? time : _longest;
    }

    public static Distribution Sum(IEnumerable<Histogram> parts)
    {
        var counts = new long[Buckets];
        var longest = 0.0;
        foreach (var part in parts)
        {
            longest = Math.Max(longest, part._longest.Ms());
            for (var i = 0; i < Buckets; i++)
            {
                counts[i] += part._counts[i];
            }
        }

        static double EndOf(int bucket) =>
            bucket < 0 ? 0 : Math.Round(Math.Pow(2, (double)bucket / PerOctave) / 1000, 5);
        var total = counts.Sum();
        double? Percentile(double share)
        {
            var below = 0L;
            var bucket = Array.FindIndex(counts, count => (below += count) >= share * total);
            return total == 0 ? null : Math.Min(longest, EndOf(bucket));
        }

        var allBuckets = counts.Select((count, i) => new Bucket(EndOf(i - 1), EndOf(i), count));
        Bucket[] buckets = [.. allBuckets.Where(bucket => bucket.Count > 0)];
        return new Distribution(total, Percentile(0.5), Percentile(0.99), total == 0 ? null : longest, buckets);
    }
}
