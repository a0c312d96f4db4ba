using System.Security.Claims;
using ControlMesh.Actors.Recording;
using ControlMesh.Plants;

namespace ControlMesh.Gateway.Access;

/// <summary>The accounts as a running node sees them: read again whenever their file has changed.</summary>
internal sealed class AccountStore
{
    private readonly Lock _gate = new();
    private readonly AccountFile? _file;
    private readonly EventBus _events;
    private List<Account> _accounts = [];
    private (DateTime Written, long Length)? _version;
    private bool _hasHadFile;

    /// <exception cref="SetupException">The file is newer, damaged or out of reach.</exception>
    public AccountStore(string? folder, EventBus events)
    {
        _file = folder is null ? null : new AccountFile(folder);
        _events = events;
        _version = VersionOnDisk();
        _accounts = _file?.Read() ?? [];
        _hasHadFile = _version is not null;
    }

    /// <summary>Once true it stays so, because losing the accounts must refuse everyone, not admit everyone.</summary>
    public bool IsLoginRequired => Refresh().IsRequired;

    public bool IsEmpty => Refresh().Accounts.Count == 0;

    public Account? User(string name) =>
        Refresh().Accounts.Find(account => account.Kind == AccountKind.User && account.IsNamed(name));

    public Account? Token(string token)
    {
        var hash = Account.Digest(token);
        return Refresh().Accounts.Find(account => account.Kind == AccountKind.Token && account.Hash == hash);
    }

    /// <summary>
    /// The account that a caller was authenticated as, unless it has since been removed or given a new secret.
    /// </summary>
    public Account? Behind(ClaimsPrincipal user) =>
        Refresh().Accounts.Find(account =>
            account.IsNamed(user.Identity?.Name) && user.HasClaim(Account.StampClaim, account.Stamp));

    private (DateTime, long)? VersionOnDisk() =>
        _file is not null && new FileInfo(_file.Path) is { Exists: true } found
            ? (found.LastWriteTimeUtc, found.Length)
            : null;

    private (List<Account> Accounts, bool IsRequired) Refresh()
    {
        lock (_gate)
        {
            if (VersionOnDisk() is var version && version != _version)
            {
                _version = version;
                _hasHadFile = true;
                _accounts = [];
                var text = "The accounts were changed.";
                try
                {
                    _accounts = _file!.Read();
                }
                catch (SetupException error)
                {
                    text = $"Nobody can log in. {error.Message}";
                }

                _events.Publish(new MeshEvent(DateTimeOffset.UtcNow, EventKind.Command, null, "accounts", text));
            }

            return (_accounts, _hasHadFile);
        }
    }
}
