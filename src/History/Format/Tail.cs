namespace ControlMesh.History.Format;

/// <summary>
/// The newest samples. A row of the tail is one commit's samples of a bundle of incarnations, each behind its
/// incarnation's number. Rows are indexed by commit first, so that a commit writes only at the end of the table and of
/// its index.
/// </summary>
internal static class Tail
{
    /// <summary>How many commits it holds.</summary>
    public const int Batches = 32;

    /// <summary>How many incarnations share a row.</summary>
    public const int BundleSize = 32;

    private static readonly string Query = $"""
        WITH RECURSIVE batches(n) AS (SELECT max(batch) FROM tail UNION ALL SELECT n - 1 FROM batches LIMIT {Batches})
        SELECT samples FROM tail WHERE batch IN batches AND bundle = $1 ORDER BY batch
        """;

    /// <summary>Hands over each sample of a bundle with its incarnation, oldest first.</summary>
    public static void Read(Database database, long bundle, Action<long, ArraySegment<byte>> take)
    {
        var reader = new ByteReader();
        foreach (var samples in database.Rows(Query, row => row.GetFieldValue<byte[]>(0), bundle))
        {
            for (reader.Open(samples); !reader.IsAtEnd;)
            {
                take(reader.Integer(), reader.Frame());
            }
        }
    }

    /// <summary>One incarnation's samples after a date, in the form of an unpacked chunk.</summary>
    public static byte[] SamplesOf(Database database, long incarnation, long after)
    {
        var samples = new ByteWriter();
        var head = new ByteReader();
        Read(database, incarnation / BundleSize, (owner, sample) =>
        {
            if (owner == incarnation && SampleHead.Read(head.Open(sample)).Date > after)
            {
                samples.Frame(sample);
            }
        });
        return [.. samples.Written];
    }
}
