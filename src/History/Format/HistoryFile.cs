using System.IO.Compression;
using System.Numerics;
using System.Runtime.InteropServices;

namespace ControlMesh.History.Format;

/// <summary>
/// The tables of history.db. A row and an index entry per sample would cost more than controlling does. So each commit
/// appends a few rows to the <see cref="Tail"/>, from where each loop's samples are later packed into one row of
/// <c>chunks</c>.
/// </summary>
internal static class HistoryFile
{
    private const int LargestChunk = 256 << 20;

    public static DatabaseKind Kind { get; } =
        new("history.db", "history", ApplicationId: 0x434D4853, Version: 1, IsShared: true, """
        CREATE TABLE designs (id INTEGER PRIMARY KEY AUTOINCREMENT, source TEXT NOT NULL, layout TEXT NOT NULL);
        CREATE TABLE incarnations (
            id INTEGER PRIMARY KEY AUTOINCREMENT, loop TEXT NOT NULL, design INTEGER NOT NULL, first_date INTEGER NOT NULL,
            start TEXT NOT NULL, build TEXT NOT NULL);
        CREATE INDEX incarnations_by_loop ON incarnations (loop);
        CREATE TABLE tail (batch INTEGER NOT NULL, bundle INTEGER NOT NULL, samples BLOB NOT NULL);
        CREATE UNIQUE INDEX tail_by_batch ON tail (batch, bundle);
        CREATE TABLE chunks (
            id INTEGER PRIMARY KEY AUTOINCREMENT, incarnation INTEGER NOT NULL, first_date INTEGER NOT NULL, last_date INTEGER NOT NULL,
            extremes BLOB NOT NULL, samples BLOB NOT NULL);
        CREATE INDEX chunks_by_date ON chunks (incarnation, last_date, first_date, extremes);
        CREATE TABLE events (
            id INTEGER PRIMARY KEY AUTOINCREMENT, date INTEGER NOT NULL, kind INTEGER NOT NULL, loop TEXT, code TEXT NOT NULL,
            text TEXT NOT NULL, who TEXT);
        CREATE INDEX events_by_loop ON events (loop);
        CREATE INDEX events_by_kind ON events (kind);
        CREATE TABLE incidents (
            id INTEGER PRIMARY KEY AUTOINCREMENT, date INTEGER NOT NULL, loop TEXT NOT NULL, sample INTEGER NOT NULL,
            marks INTEGER NOT NULL, code TEXT NOT NULL, text TEXT NOT NULL);
        CREATE INDEX incidents_by_loop ON incidents (loop);
        """);

    /// <summary>What, besides a loop's design, its arithmetic depends on in the last bit.</summary>
    public static string Build { get; } =
        $"ControlMesh {typeof(HistoryFile).Assembly.GetName().Version?.ToString(3)} on {RuntimeInformation.RuntimeIdentifier} "
        + $"with {Vector<byte>.Count * 8}-bit vectors";

    /// <summary>The zlib format, whose checksum shows a chunk that has been damaged.</summary>
    public static byte[] Pack(ReadOnlySpan<byte> samples)
    {
        using var packed = new MemoryStream(samples.Length);
        using (var zlib = new ZLibStream(packed, CompressionLevel.Fastest, leaveOpen: true))
        {
            zlib.Write(samples);
        }

        return packed.ToArray();
    }

    public static void Unpack(byte[] packed, ByteWriter samples)
    {
        using var zlib = new ZLibStream(new MemoryStream(packed), CompressionMode.Decompress);
        Span<byte> part = stackalloc byte[16 << 10];
        for (int length; (length = zlib.Read(part)) > 0;)
        {
            samples.Append(samples.Length < LargestChunk ? part[..length] : throw ByteReader.Damaged());
        }
    }
}
