using System.Security.Claims;
using System.Text.Json.Serialization;
using System.Threading.RateLimiting;
using ControlMesh.Gateway.Api;
using ControlMesh.Plants.Settings;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Routing;

namespace ControlMesh.Gateway.Access;

[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record Login(string Name, string Password);

internal sealed record Session(string? Name, Role? Role, bool LoginRequired);

/// <summary>Logging in and out.</summary>
internal sealed class SessionRoutes(AccountStore accounts, Audit audit) : IHttpRoutes, IDisposable
{
    /// <summary>
    /// Failures in one window. The first is low and the others high, so that one careless client locks nobody else out.
    /// </summary>
    public const int PerNameAndAddress = 5, PerAddress = 30, PerName = 100;

    private const int MaxWaiting = 20;

    private static readonly TimeSpan Window = TimeSpan.FromMinutes(5);

    /// <summary>Makes an unknown name take as long as a wrong password.</summary>
    private static readonly Lazy<Account> Nobody =
        new(() => Account.ForUser("", Role.Anyone, Guid.NewGuid().ToString()));

    /// <summary>
    /// A hash takes a tenth of a second of a processor that the loops need, so there is one at a time.
    /// </summary>
    private readonly ConcurrencyLimiter _hashing = new(new() { PermitLimit = 1, QueueLimit = MaxWaiting });
    private readonly PartitionedRateLimiter<Count> _failures = PartitionedRateLimiter.Create<Count, Count>(
        count => RateLimitPartition.GetFixedWindowLimiter(count, _ => new() { PermitLimit = count.Most, Window = Window }));

    public void Map(IEndpointRouteBuilder routes)
    {
        var session = routes.MapGroup("/api/session").For(Role.Anyone).WithTags("Session");
        session.MapGet("", Describe).WithSummary("Who the caller is");
        session.MapPost("", LogInAsync).WithSummary("Log in");
        session.MapDelete("", LogOutAsync).WithSummary("Log out");
    }

    public void Dispose()
    {
        _hashing.Dispose();
        _failures.Dispose();
    }

    private Session Describe(ClaimsPrincipal user) =>
        new(user.Identity?.Name, user.Role() is > Role.Anyone and var role ? role : null, accounts.IsLoginRequired);

    private async Task<Session> LogInAsync(Login login, HttpContext http)
    {
        if (login is not { Name.Length: <= Account.LongestName, Password.Length: <= Account.LongestPassword })
        {
            throw RefusalException.BadRequest(
                $"Give a name of up to {Account.LongestName} characters and a password of up to {Account.LongestPassword}.");
        }

        if (!accounts.IsLoginRequired)
        {
            return Describe(http.User);
        }

        var name = login.Name.ToUpperInvariant();
        var address = $"{http.Connection.RemoteIpAddress}";
        Count[] counts = [new($"{address} {name}", PerNameAndAddress), new(address, PerAddress), new(name, PerName)];
        using var turn = await _hashing.AcquireAsync(1, http.RequestAborted).ConfigureAwait(false);
        if (!turn.IsAcquired || !Array.TrueForAll(counts, count => _failures.AttemptAcquire(count, 0).IsAcquired))
        {
            const string Detail = "Too many logins were tried. Wait five minutes.";
            throw new RefusalException(StatusCodes.Status429TooManyRequests, Detail) { RetryAfter = Window };
        }

        var account = accounts.User(login.Name) ?? Nobody.Value;
        if (!account.HasPassword(login.Password))
        {
            Array.ForEach(counts, count => _failures.AttemptAcquire(count));

            // An unknown name may be a password in the wrong field.
            var whose = account.Role == Role.Anyone ? "an unknown name" : Suggestion.Quote(account.Name);
            audit.Record(null, null, "login-refused", $"A login as {whose} from {address} failed.");
            throw new RefusalException(StatusCodes.Status401Unauthorized, "The name or the password is wrong.");
        }

        await http.SignInAsync(Authentication.Cookie, account.Principal()).ConfigureAwait(false);
        audit.Record(account.Name, null, "login", $"Logged in from {address}.");
        return Describe(account.Principal());
    }

    private async Task<NoContent> LogOutAsync(HttpRequest request)
    {
        if (accounts.IsLoginRequired)
        {
            await request.HttpContext.SignOutAsync(Authentication.Cookie).ConfigureAwait(false);
        }

        return TypedResults.NoContent();
    }

    private readonly record struct Count(string Key, int Most);
}
