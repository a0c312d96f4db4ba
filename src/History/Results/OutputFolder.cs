using ControlMesh.Plants;

namespace ControlMesh.History.Results;

/// <summary>A folder that the user has named for results.</summary>
internal static class OutputFolder
{
    /// <summary>
    /// Creates a folder and proves that it can be written, so that a long run does not end with nowhere to put its
    /// results.
    /// </summary>
    /// <exception cref="SetupException">It cannot.</exception>
    public static void Prepare(string folder)
    {
        try
        {
            Directory.CreateDirectory(folder);
            var probe = Path.Combine(folder, $".{Path.GetRandomFileName()}");
            File.Create(probe, bufferSize: 1, FileOptions.DeleteOnClose).Dispose();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new SetupException(
                $"The folder cannot be written: {error.Message}", "Name a folder that you may write to.", folder);
        }
    }

    /// <summary>A loop's CSV file. A history may come from anywhere, so no name can lead out of the folder.</summary>
    public static string CsvPath(string folder, string loop, int part = 1)
    {
        var name = string.Join('_', loop.Split(Path.GetInvalidFileNameChars()));
        return Path.Combine(folder, part == 1 ? $"{name}.csv" : $"{name}+{part}.csv");
    }
}
