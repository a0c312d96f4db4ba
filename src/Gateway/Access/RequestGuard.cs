using System.Net;
using System.Threading.RateLimiting;
using ControlMesh.Gateway.Api;
using ControlMesh.Plants.Settings;
using Microsoft.AspNetCore.Http;

namespace ControlMesh.Gateway.Access;

/// <summary>What every request from the network passes before anyone asks who sent it.</summary>
/// <param name="isLoopbackOnly">Whether only this machine's own names lead to the node.</param>
internal sealed class RequestGuard(bool isLoopbackOnly) : IDisposable
{
    public const int MaxBodyBytes = 1 << 20, MaxConnections = 1000;
    public const int RequestsPerSecond = 1000, LongestBurst = 5000;

    private const string Policy = "default-src 'none'; script-src 'self'; style-src 'self'; "
        + "connect-src 'self'; font-src 'self'; "
        + "manifest-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'";

    private static readonly TimeSpan Second = TimeSpan.FromSeconds(1);

    private readonly PartitionedRateLimiter<IPAddress> _rate = PartitionedRateLimiter.Create<IPAddress, IPAddress>(address =>
        RateLimitPartition.GetTokenBucketLimiter(
            address,
            _ => new() { TokenLimit = LongestBurst, TokensPerPeriod = RequestsPerSecond, ReplenishmentPeriod = Second }));

    public Task InvokeAsync(HttpContext http, RequestDelegate next)
    {
        var request = http.Request;
        var headers = http.Response.Headers;
        headers.ContentSecurityPolicy = Policy;
        headers.XContentTypeOptions = "nosniff";
        headers.CacheControl = "no-store";
        headers["Referrer-Policy"] = "same-origin";
        headers["Cross-Origin-Resource-Policy"] = "same-origin";

        using var lease = _rate.AttemptAcquire(http.Connection.RemoteIpAddress ?? IPAddress.None);
        if (!lease.IsAcquired)
        {
            var detail = $"This address sends more than {RequestsPerSecond} requests a second. "
                + "Send fewer, or read /api/stream.";
            throw new RefusalException(StatusCodes.Status429TooManyRequests, detail) { RetryAfter = Second };
        }

        // A page elsewhere can point a name of its own at 127.0.0.1, and the browser then takes the node for that
        // page's origin.
        if (isLoopbackOnly && !IsLoopback(request.Host.Host))
        {
            throw new RefusalException(
                StatusCodes.Status403Forbidden,
                $"The host {Suggestion.Quote(request.Host.Host)} is not this node's. "
                    + "Use 127.0.0.1 or localhost, or start it with --http-behind-proxy.");
        }

        if (IsFromAnotherSite(request))
        {
            throw new RefusalException(
                StatusCodes.Status403Forbidden,
                "The request comes from a page of another origin. Use this node's own console.");
        }

        return request.ContentLength > MaxBodyBytes
            ? throw new RefusalException(
                StatusCodes.Status413PayloadTooLarge, $"The body has more than {MaxBodyBytes} bytes. Send less at a time.")
            : next(http);
    }

    public void Dispose() => _rate.Dispose();

    private static bool IsLoopback(string host) =>
        host.Equals("localhost", StringComparison.OrdinalIgnoreCase)
            || (IPAddress.TryParse(host, out var address) && IPAddress.IsLoopback(address));

    /// <summary>
    /// A page cannot set either header. A script sends neither, and has no cookie that it did not ask for.
    /// </summary>
    private bool IsFromAnotherSite(HttpRequest request)
    {
        var site = request.Headers["Sec-Fetch-Site"].ToString();
        if (request.Headers.Origin.Count == 0)
        {
            return site is "cross-site" or "same-site" && !HttpMethods.IsGet(request.Method);
        }

        // A proxy may rewrite Host, and then only the browser knows that the origin is the same.
        var isOwn = Uri.TryCreate(request.Headers.Origin, UriKind.Absolute, out var origin)
            && string.Equals(origin.Authority, request.Host.Value, StringComparison.OrdinalIgnoreCase);
        return !isOwn && (isLoopbackOnly || site != "same-origin");
    }
}
