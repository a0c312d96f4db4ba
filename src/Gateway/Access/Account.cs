using System.Buffers.Text;
using System.Security.Claims;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Identity;
using Microsoft.Extensions.Options;

namespace ControlMesh.Gateway.Access;

internal enum AccountKind
{
    User,
    Token,
}

/// <summary>A person or a script.</summary>
/// <param name="Name">What the audit log calls them.</param>
/// <param name="Kind">Whether the secret is a password or a token.</param>
/// <param name="Role">What they may do.</param>
/// <param name="Hash">All that is kept of the secret.</param>
internal sealed record Account(string Name, AccountKind Kind, Role Role, string Hash)
{
    public const int ShortestPassword = 8, LongestPassword = 1024, LongestName = 64;
    public const string StampClaim = "stamp";

    /// <summary>Of PBKDF2 with HMAC-SHA-512. Each hash records its own count, so this can grow.</summary>
    private const int Iterations = 210_000;

    private static readonly PasswordHasher<string> Hasher =
        new(Options.Create(new PasswordHasherOptions { IterationCount = Iterations }));

    /// <summary>Changes with the secret, which ends the sessions that the old one began.</summary>
    internal string Stamp => Digest(Hash);

    public static Account ForUser(string name, Role role, string password) =>
        new(name, AccountKind.User, role, Hasher.HashPassword(name, password));

    /// <summary>A token has 256 random bits, so a fast hash is enough.</summary>
    public static Account ForToken(string name, Role role, out string token)
    {
        token = "cm_" + Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(32));
        return new Account(name, AccountKind.Token, role, Digest(token));
    }

    public static string Digest(string secret) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(secret)));

    public static ClaimsPrincipal Principal(string name, Role role, string stamp = "") =>
        new(new ClaimsIdentity(
            [new(ClaimTypes.Name, name), new(ClaimTypes.Role, role.ToString()), new(StampClaim, stamp)],
            "ControlMesh"));

    public ClaimsPrincipal Principal() => Principal(Name, Role, Stamp);

    public bool IsNamed(string? name) => string.Equals(Name, name, StringComparison.OrdinalIgnoreCase);

    public bool HasPassword(string password) =>
        Hasher.VerifyHashedPassword(Name, Hash, password) != PasswordVerificationResult.Failed;
}
