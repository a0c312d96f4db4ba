using System.Text.Json;
using System.Text.Json.Nodes;
using ControlMesh.Gateway.Api;
using ControlMesh.Plants;

namespace ControlMesh.Gateway.Access;

/// <summary>
/// The accounts of a data folder. The file is replaced as a whole, so a running node never reads half of it.
/// </summary>
internal sealed class AccountFile(string folder)
{
    public const int MaxAccounts = 1000;

    private const int Version = 1, MaxBytes = 4 << 20;

    private static readonly JsonSerializerOptions Format =
        new(ApiJson.Options) { WriteIndented = true, RespectNullableAnnotations = true };

    public string Path { get; } = System.IO.Path.Combine(folder, "accounts.json");

    /// <exception cref="SetupException">The file is newer, damaged or out of reach.</exception>
    public List<Account> Read()
    {
        if (!File.Exists(Path))
        {
            return [];
        }

        try
        {
            var root = JsonNode.Parse(TextFile.Read(Path, MaxBytes));
            if (root is JsonObject && root["version"].Deserialize<int>() is > Version and var version)
            {
                throw new SetupException(
                    $"The file has version {version}, and this ControlMesh reads only {Version}.",
                    "Upgrade ControlMesh.",
                    Path);
            }

            return root.Deserialize<Content>(Format) is { } content
                && content.Accounts.TrueForAll(account => account is not null)
                ? content.Accounts
                : throw new JsonException();
        }
        catch (Exception error) when (error is JsonException or ArgumentException)
        {
            throw new SetupException(
                "The accounts are damaged.",
                "Restore the file, or delete it and make them again with 'controlmesh access'.",
                Path);
        }
    }

    /// <summary>
    /// Changes the accounts. A second change at the same time fails, and so neither is lost unnoticed.
    /// </summary>
    public void Change(Action<List<Account>> change)
    {
        Directory.CreateDirectory(folder);
        using var turn = new FileStream(Path + ".lock", FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        var accounts = Read();
        change(accounts);
        if (accounts.Count > MaxAccounts)
        {
            throw new SetupException($"There would be more than {MaxAccounts} accounts.", "Remove some.", Path);
        }

        var draft = Path + ".new";
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        File.Delete(draft);
        using (var file = new FileStream(draft, options))
        {
            JsonSerializer.Serialize(file, new Content(Version, accounts), Format);
            file.Flush(flushToDisk: true);
        }

        File.Move(draft, Path, overwrite: true);
    }

    private sealed record Content(int Version, List<Account> Accounts);
}
