namespace ControlMesh.Plants.Identification.Logs;

/// <summary>Reads a log as people and programs save it. Only the chosen columns are kept in memory.</summary>
internal static class LogReader
{
    public const int MaxBytes = 1 << 30;
    public const int MaxRows = 5_000_000;
    public const int MaxSignals = 16;

    /// <summary>The layout is found from this much of the file.</summary>
    private const int HeadBytes = 1 << 20;

    /// <exception cref="SetupException">The file cannot be read, is ambiguous, or lacks a column.</exception>
    public static Log Read(string path, LogOptions options)
    {
        if (options.Inputs.Count > MaxSignals || options.Outputs.Count > MaxSignals)
        {
            throw new SetupException($"The limit is {MaxSignals} inputs and {MaxSignals} outputs.", "Identify the plant in parts.");
        }

        try
        {
            using var file = Open(path);
            var head = new byte[Math.Min(file.Length, HeadBytes)];
            file.ReadExactly(head);
            file.Position = 0;

            // The head's last line may be cut in the middle of a character.
            var length = file.Length == head.Length ? head.Length : head.AsSpan().LastIndexOfAny((byte)'\n', (byte)'\r') + 1;
            var encoding = TextFile.Detect(head.AsSpan(0, length));
            var lines = encoding.GetString(head, 0, length).Split(["\r\n", "\n", "\r"], LogLayout.LinesExamined + 1, default)
                .Take(LogLayout.LinesExamined).ToList();

            // One stray byte in a remark must not garble a header that is UTF-8.
            var mended = lines.ConvertAll(line => encoding.IsSingleByte ? TextFile.Decode(encoding.GetBytes(line)) : line.TrimStart('\uFEFF'));
            var layout = new LogLayout(path, mended, [.. options.Inputs, .. options.Outputs]);

            using var text = new StreamReader(file, encoding, detectEncodingFromByteOrderMarks: true, bufferSize: 1 << 16);
            for (var line = 0; line < layout.LinesAbove; line++)
            {
                text.ReadLine();
            }

            using var rows = new LogRows(text, layout.Separator, layout.LinesAbove);
            var log = new LogTable(path, layout, options).Read(rows);
            bool IsGuess(char c) => encoding.IsSingleByte && !char.IsAscii(c) && c != '°' && lines.Exists(line => line.Contains(c));
            var guessed = log.Inputs.Concat(log.Outputs).Select(signal => signal.Column).FirstOrDefault(header => header.Any(IsGuess));
            return guessed is null ? log : log with
            {
                Notes = [.. log.Notes, $"The file is read as Windows-1252. If '{guessed}' is not what it says, save it as UTF-8."],
            };
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw TextFile.Unreadable(path, error);
        }
        catch (NotSupportedException)
        {
            throw new SetupException("A row is longer than the limit of 16 MB.", "Look for a quote (\") that is never closed.", path);
        }
    }

    /// <summary>A pipe is read into memory, because the head of a log is read twice.</summary>
    private static Stream Open(string path)
    {
        Stream stream = File.OpenRead(path.Length > 0 ? path : throw new FileNotFoundException());
        if (!stream.CanSeek)
        {
            using var pipe = stream;
            stream = new MemoryStream();
            var piece = new byte[1 << 16];
            for (int count; stream.Length <= MaxBytes && (count = pipe.Read(piece)) > 0;)
            {
                stream.Write(piece, 0, count);
            }

            stream.Position = 0;
        }

        if (stream.Length > MaxBytes)
        {
            stream.Dispose();
            throw new SetupException(
                $"The file is larger than the limit of {MaxBytes >> 30} GB.", "Export only the test, or fewer columns.", path);
        }

        return stream;
    }
}
