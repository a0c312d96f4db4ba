using ControlMesh.History.Format;
using ControlMesh.Plants;
using Microsoft.Data.Sqlite;

namespace ControlMesh.History;

/// <summary>
/// One node's claim on a data folder. It is a lock of the operating system, so it ends with the process, however that
/// ends.
/// </summary>
internal sealed class DataFolder : IDisposable
{
    private const string LockName = "node.lock";

    private readonly FileStream _lock;

    /// <exception cref="SetupException">The folder cannot be written, or another node has it.</exception>
    public DataFolder(HistoryOptions options)
    {
        Root = options.Folder;
        try
        {
            Directory.CreateDirectory(Root);
            _lock = new FileStream(
                Path.Combine(Root, LockName), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException error) when (IsHeld(error))
        {
            throw new SetupException(
                "Another ControlMesh process is using this data folder.",
                "Stop it, or give --data another folder.",
                Root);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new SetupException(
                $"The data folder cannot be written: {error.Message}",
                "Give --data a folder that you may write to.",
                Root);
        }
    }

    public string Root { get; }

    /// <summary>
    /// Opens a file as the node starts. A full disk must not keep the rigs from being controlled, so that gives null.
    /// </summary>
    /// <exception cref="SetupException">The file is newer, foreign, damaged or out of reach.</exception>
    public Database? TryOpen(DatabaseKind kind)
    {
        try
        {
            return kind.OpenToWrite(Root);
        }
        catch (SqliteException error)
        {
            return DatabaseKind.IsDiskTrouble(error) ? null : throw kind.Explain(error, Root);
        }
    }

    public void Dispose() => _lock.Dispose();

    /// <summary>EWOULDBLOCK on Linux and on macOS, and Windows' sharing violation.</summary>
    private static bool IsHeld(IOException error) => error.HResult is 11 or 35 or unchecked((int)0x80070020);
}
