using System.Text.Encodings.Web;
using ControlMesh.Gateway.Api;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authentication.Cookies;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Authorization.Policy;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace ControlMesh.Gateway.Access;

/// <summary>
/// Cookies for people and bearer tokens for scripts. Where there are no accounts, every caller is the engineer "local".
/// </summary>
internal static class Authentication
{
    public const string Local = "local";
    public const string Cookie = CookieAuthenticationDefaults.AuthenticationScheme;

    private const string Bearer = "Bearer";

    /// <summary>A shift. It starts again with use.</summary>
    private static readonly TimeSpan SessionLength = TimeSpan.FromHours(12);

    /// <param name="services">The web application's services.</param>
    /// <param name="accounts">Who may log in.</param>
    /// <param name="folder">
    /// The data folder, which keeps the keys of the cookies so that sessions outlive a restart.
    /// </param>
    /// <param name="port">Tells apart the cookies of two nodes on one host.</param>
    /// <param name="isSecure">Whether browsers reach the node by HTTPS.</param>
    public static void AddAccess(
        this IServiceCollection services, AccountStore accounts, string? folder, int port, bool isSecure)
    {
        services.AddAuthorization().AddSingleton(accounts).AddSingleton<IAuthorizationMiddlewareResultHandler, Verdicts>();
        services.AddAuthenticationCore(options => options.DefaultScheme = Bearer)
            .AddWebEncoders()
            .AddSingleton(TimeProvider.System);
        var schemes = new AuthenticationBuilder(services);
        schemes.AddScheme<AuthenticationSchemeOptions, TokenHandler>(Bearer, options =>
            options.ForwardDefaultSelector = http =>
                accounts.IsLoginRequired && TokenOf(http.Request) is null ? Cookie : null);
        if (folder is null)
        {
            return;
        }

        // The keys are made with the first login, so a node without accounts leaves none behind.
        var hosted = services.Count;
        services.AddDataProtection().SetApplicationName("ControlMesh").PersistKeysToFileSystem(
            new DirectoryInfo(Path.Combine(folder, "keys")));
        services.Skip(hosted)
            .Where(service => service.ServiceType == typeof(Microsoft.Extensions.Hosting.IHostedService))
            .ToList()
            .ForEach(service => services.Remove(service));
        schemes.AddCookie(options =>
        {
            options.Cookie.Name = FormattableString.Invariant($"controlmesh-{port}");
            options.Cookie.SameSite = SameSiteMode.Strict;
            options.Cookie.SecurePolicy = isSecure ? CookieSecurePolicy.Always : CookieSecurePolicy.None;
            options.ExpireTimeSpan = SessionLength;
            options.Events.OnValidatePrincipal = session =>
            {
                session.Principal = accounts.Behind(session.Principal!)?.Principal();
                return Task.CompletedTask;
            };
        });
    }

    private static string? TokenOf(HttpRequest request) =>
        request.Headers.Authorization.ToString() is var header
        && header.StartsWith(Bearer + " ", StringComparison.OrdinalIgnoreCase)
            ? header[Bearer.Length..].Trim()
            : null;

    private sealed class TokenHandler(
        AccountStore accounts, IOptionsMonitor<AuthenticationSchemeOptions> options, ILoggerFactory logs, UrlEncoder encoder)
        : AuthenticationHandler<AuthenticationSchemeOptions>(options, logs, encoder)
    {
        protected override Task<AuthenticateResult> HandleAuthenticateAsync()
        {
            var user = accounts.IsLoginRequired
                ? accounts.Token(TokenOf(Request) ?? "")?.Principal()
                : Account.Principal(Local, Role.Engineer);
            return Task.FromResult(
                user is null
                    ? AuthenticateResult.NoResult()
                    : AuthenticateResult.Success(new AuthenticationTicket(user, Bearer)));
        }
    }

    /// <summary>Refuses with a problem that says what is needed, and never with a redirect.</summary>
    private sealed class Verdicts : IAuthorizationMiddlewareResultHandler
    {
        public Task HandleAsync(
            RequestDelegate next, HttpContext context, AuthorizationPolicy policy, PolicyAuthorizationResult authorizeResult)
        {
            if (authorizeResult.Succeeded)
            {
                return next(context);
            }

            var has = context.User.Role();
            var needs = context.GetEndpoint()!.Metadata.GetRequiredMetadata<AccessRule>().Least;
            throw has == Role.Anyone
                ? new RefusalException(
                    StatusCodes.Status401Unauthorized,
                    "Log in, or send a valid token as 'Authorization: Bearer TOKEN'.")
                : new RefusalException(
                    StatusCodes.Status403Forbidden, $"This needs the role {needs.Word()}, and yours is {has.Word()}.");
        }
    }
}
