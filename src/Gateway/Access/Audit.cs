using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Time;
using ControlMesh.Gateway.Api;
using ControlMesh.MeshFile;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;

namespace ControlMesh.Gateway.Access;

/// <summary>Publishes every command with who gave it, whether it was obeyed or refused.</summary>
internal sealed class Audit(EventBus events, MeshClock clock)
{
    private const int LongestText = 1000;

    public void Record(string? who, string? loop, string code, string text) => events.Publish(
        new MeshEvent(clock.Date(), EventKind.Command, loop, code, Shortened(text), who));

    private static string Shortened(string text) => text.Length > LongestText ? text[..LongestText] + "…" : text;

    /// <summary>
    /// Records the refusals, whichever later stage makes them. A caller without a login cannot fill the log.
    /// </summary>
    public async Task InvokeAsync(HttpContext http, RequestDelegate next)
    {
        try
        {
            await next(http).ConfigureAwait(false);
        }
        catch (Exception error) when (http.GetEndpoint()?.Metadata.GetMetadata<CommandName>() is { } command
            && http.User.Role() > Role.Anyone
            && http.Features.Get<Intent>()?.IsDone != true)
        {
            var intent = IntentOf(http, command);
            Record(
                http.Who(),
                intent.Loop,
                $"{command.Code}-refused",
                $"Refused: {intent.Text}. {Problems.Explain(error).Message}");
            throw;
        }
    }

    internal void RecordDone(HttpContext http, CommandName command)
    {
        var intent = IntentOf(http, command);
        http.Features.Set(intent with { IsDone = true });
        Record(http.Who(), intent.Loop, command.Code, $"{intent.Text}.");
    }

    private static Intent IntentOf(HttpContext http, CommandName command)
    {
        var intent = http.Features.Get<Intent>() ?? new Intent(command.Summary, null);
        var named = http.Request.RouteValues["name"] as string;
        return intent with { Loop = intent.Loop ?? (named?.Length <= LoopNames.LongestName ? named : null) };
    }
}

/// <summary>Marks a route as a command, with its code in the audit log.</summary>
internal sealed record CommandName(string Code, string Summary);

/// <summary>What a request asks for, as a sentence without its full stop.</summary>
internal sealed record Intent(string Text, string? Loop, bool IsDone = false);

internal static class AuditedRoutes
{
    /// <summary>Makes a route a command: it needs a role, and is in the audit log before it is answered.</summary>
    public static RouteHandlerBuilder Command(this RouteHandlerBuilder route, Role least, string code, string summary)
    {
        var command = new CommandName(code, summary);
        return route.For(least).WithSummary(summary).WithMetadata(command).AddEndpointFilter(async (call, next) =>
        {
            var result = await next(call).ConfigureAwait(false);
            call.HttpContext.RequestServices.GetRequiredService<Audit>().RecordDone(call.HttpContext, command);
            return result;
        });
    }

    /// <summary>Says what the command asks for, in more detail than its route does.</summary>
    public static void Intends(this HttpContext http, string text, string? loop = null) =>
        http.Features.Set(new Intent(text, loop));

    public static string Who(this HttpContext http) => http.User.Identity!.Name!;
}
