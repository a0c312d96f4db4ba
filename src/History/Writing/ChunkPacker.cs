using ControlMesh.History.Format;

namespace ControlMesh.History.Writing;

/// <summary>
/// Packs the tail into chunks. Each bundle has its turn once in <see cref="Tail.Batches"/> commits, just before its
/// oldest row leaves the tail. That spreads the work evenly, and needs no memory: the next process goes on where a
/// killed one stopped.
/// </summary>
internal sealed class ChunkPacker
{
    private readonly ByteWriter[] _samples = [.. Enumerable.Range(0, Tail.BundleSize).Select(_ => new ByteWriter())];
    private readonly ByteWriter _extremes = new();
    private readonly SampleCursor _cursor = new();

    public void PackDue(Database database, long batch)
    {
        var due = database.Rows(
            "SELECT DISTINCT bundle FROM tail WHERE bundle % $1 = $2 % $1", row => row.GetInt64(0), Tail.Batches, batch);
        foreach (var bundle in due)
        {
            Array.ForEach(_samples, samples => samples.Clear());
            Tail.Read(database, bundle, (incarnation, sample) => _samples[incarnation % Tail.BundleSize].Frame(sample));
            foreach (var (place, samples) in _samples.Index().Where(member => member.Item.Length > 0))
            {
                Pack(database, (bundle * Tail.BundleSize) + place, samples.Written);
            }
        }
    }

    private void Pack(Database database, long incarnation, ArraySegment<byte> samples)
    {
        _extremes.Clear();
        Extremes.Of(_cursor.Open(samples), out var firstDate).Write(_extremes);
        database.Execute(
            "INSERT INTO chunks (incarnation, first_date, last_date, extremes, samples) VALUES ($1, $2, $3, $4, $5)",
            incarnation, firstDate, _cursor.Head.Date, _extremes.Written.ToArray(), HistoryFile.Pack(samples));
    }
}
