using System.Text.Json;
using Akka.Actor;
using ControlMesh.Plants;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.WebUtilities;

namespace ControlMesh.Gateway.Api;

/// <summary>A request that is not carried out.</summary>
/// <param name="status">The HTTP status.</param>
/// <param name="detail">The cause and the remedy.</param>
internal sealed class RefusalException(int status, string detail) : Exception(detail)
{
    public int Status => status;

    public TimeSpan? RetryAfter { get; init; }

    public static RefusalException BadRequest(string detail) => new(StatusCodes.Status400BadRequest, detail);
}

/// <summary>Turns every failure into problem details (RFC 9457).</summary>
internal static class Problems
{
    public static RefusalException Explain(Exception error) => error switch
    {
        RefusalException refusal => refusal,
        SetupException => RefusalException.BadRequest(error.Message),
        BadHttpRequestException { InnerException: JsonException json } => RefusalException.BadRequest(
            $"The body is not the JSON that this route takes, at {json.Path ?? "$"}. Compare it with /openapi/v1.json."),
        BadHttpRequestException { StatusCode: StatusCodes.Status400BadRequest }
            when error.Message.Contains("body", StringComparison.Ordinal) =>
            RefusalException.BadRequest("The body is missing or cut short. Send the JSON that /openapi/v1.json describes."),
        BadHttpRequestException bad => new(bad.StatusCode, $"{bad.Message} See /openapi/v1.json."),
        AskTimeoutException => new(
            StatusCodes.Status503ServiceUnavailable, "The loop did not answer. Check its state before you try again."),
        _ => new(
            StatusCodes.Status500InternalServerError,
            "ControlMesh has a bug. The node's events hold the details; please report them."),
    };

    /// <param name="next">The rest of the pipeline.</param>
    /// <param name="reportBug">Is told of what no request should cause.</param>
    public static RequestDelegate Around(RequestDelegate next, Action<Exception> reportBug) => async http =>
    {
        try
        {
            await next(http).ConfigureAwait(false);
            if (http.Response is { HasStarted: false, StatusCode: >= 400, ContentType: null })
            {
                await WriteAsync(http, Unrouted(http)).ConfigureAwait(false);
            }
        }
        catch (Exception error) when (!http.RequestAborted.IsCancellationRequested && !http.Response.HasStarted)
        {
            var refusal = Explain(error);
            if (refusal.Status == StatusCodes.Status500InternalServerError)
            {
                reportBug(error);
            }

            await WriteAsync(http, refusal).ConfigureAwait(false);
        }
    };

    private static RefusalException Unrouted(HttpContext http) => new(http.Response.StatusCode, http.Response.StatusCode switch
    {
        StatusCodes.Status404NotFound => "There is no such route. /openapi/v1.json lists them.",
        StatusCodes.Status405MethodNotAllowed => $"This route takes only {http.Response.Headers.Allow}.",
        StatusCodes.Status413PayloadTooLarge =>
            $"The body has more than {Access.RequestGuard.MaxBodyBytes} bytes. Send less at a time.",
        _ => "The request cannot be read. See /openapi/v1.json.",
    });

    private static Task WriteAsync(HttpContext http, RefusalException refusal)
    {
        var response = http.Response;
        if (response.Body.CanSeek)
        {
            response.Body.SetLength(0);
        }

        response.StatusCode = refusal.Status;
        response.Headers.ContentDisposition = default;
        response.Headers.WWWAuthenticate = refusal.Status == StatusCodes.Status401Unauthorized ? "Bearer" : null;
        response.Headers.RetryAfter = refusal.RetryAfter is { } wait
            ? FormattableString.Invariant($"{Math.Ceiling(wait.TotalSeconds)}")
            : null;
        var problem = new ProblemDetails
        {
            Type = "about:blank",
            Title = ReasonPhrases.GetReasonPhrase(refusal.Status),
            Status = refusal.Status,
            Detail = refusal.Message,
        };
        return response.WriteAsJsonAsync(problem, ApiJson.Options, "application/problem+json");
    }
}
