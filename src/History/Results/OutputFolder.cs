using ControlMesh.Plants;

namespace ControlMesh.History.Results;

internal static class OutputFolder
{
    /// <summary>Creates a folder and proves that it can be written, so that a long run does not end with nowhere to put its results.</summary>
    /// <exception cref="SetupException">It cannot.</exception>
    public static void Prepare(string folder)
    {
        try
        {
            Directory.CreateDirectory(folder);
            File.Create(Path.Combine(folder, $".{Path.GetRandomFileName()}"), 1, FileOptions.DeleteOnClose).Dispose();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new SetupException($"The folder cannot be written: {error.Message}", "Name a folder that you may write to.", folder);
        }
    }
}
