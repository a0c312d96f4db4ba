using System.Text;

namespace ControlMesh.Plants;

/// <summary>Reads text as editors and spreadsheets save it: UTF-8 or UTF-16, with or without a byte-order mark, or Windows-1252.</summary>
internal static class TextFile
{
    private static readonly Encoding Windows1252 = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    /// <exception cref="SetupException">The file cannot be read, or is larger than <paramref name="maxBytes"/>.</exception>
    public static string Read(string path, int maxBytes)
    {
        try
        {
            // Read in pieces, because a pipe or a device states no length.
            using var file = File.OpenRead(path);
            using var bytes = new MemoryStream(file.CanSeek ? (int)Math.Min(file.Length, maxBytes) : 0);
            var piece = new byte[1 << 16];
            for (int count; (count = file.Read(piece)) > 0;)
            {
                if (bytes.Length + count > maxBytes)
                {
                    throw new SetupException($"The file is larger than the limit of {maxBytes >> 20} MB.", "Check that it is the right file, or split it.", path);
                }

                bytes.Write(piece, 0, count);
            }

            return Decode(bytes.GetBuffer().AsSpan(0, (int)bytes.Length));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw Unreadable(path, error);
        }
    }

    /// <summary>Says why a file could not be opened or read.</summary>
    public static SetupException Unreadable(string path, Exception error)
    {
        var cause = Directory.Exists(path) ? "This is a folder, not a file."
            : error is FileNotFoundException or DirectoryNotFoundException ? "There is no such file."
            : $"The file cannot be read: {error.Message}";
        return new SetupException(cause, "Check the path and its permissions.", path);
    }

    public static string Decode(ReadOnlySpan<byte> bytes) => Detect(bytes).GetString(bytes).TrimStart('\uFEFF');

    /// <summary>Without a mark, UTF-16 shows itself by the zero byte of its first character.</summary>
    public static Encoding Detect(ReadOnlySpan<byte> bytes) => bytes switch
    {
        [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
        [0xFF, 0xFE, ..] or [not 0, 0, ..] => Encoding.Unicode,
        [0xFE, 0xFF, ..] or [0, not 0, ..] => Encoding.BigEndianUnicode,
        [0xEF, 0xBB, 0xBF, ..] => Encoding.UTF8,
        _ => System.Text.Unicode.Utf8.IsValid(bytes) ? Encoding.UTF8 : Windows1252,
    };
}
