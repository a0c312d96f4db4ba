using System.Text.Json;
using System.Text.Json.Serialization;
using ControlMesh.Actors.Hosting;
using ControlMesh.Gateway.Access;
using ControlMesh.Gateway.Api.Edges;
using ControlMesh.History;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Modes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using static System.FormattableString;

namespace ControlMesh.Gateway.Api.Loops;

[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record ModeRequest(string Mode);

[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record PinRequest(string? Controller);

internal sealed record ResetRequest(bool Recover = false);

/// <summary>The reply to a command that was obeyed.</summary>
internal sealed record Receipt(
    bool Stored, string? Warning, Mode TargetMode, Dictionary<string, double> Setpoints, string? Pinned, string? Trip);

/// <summary>What an operator can ask of a loop.</summary>
internal sealed class CommandRoutes(LiveMesh mesh, StorageHealth? storage = null) : IHttpRoutes
{
    public void Map(IEndpointRouteBuilder routes)
    {
        var loop = routes.MapEdge("Commands").MapGroup("/loops/{name}");
        loop.MapPut("/setpoints", SetSetpointsAsync).Command(Role.Operator, "setpoints", "Change set points");
        loop.MapPut("/mode", SetModeAsync).Command(Role.Operator, "mode", "Change the mode");
        loop.MapPut("/inputs", SetInputsAsync).Command(Role.Operator, "inputs", "Move inputs in manual");
        loop.MapPut("/manual", SetInputModesAsync).Command(Role.Operator, "manual", "Take single inputs to manual, or back");
        loop.MapPut("/pin", PinAsync).Command(Role.Operator, "pin", "Pin or unpin a rung");
        loop.MapPost("/reset", ResetAsync).Command(Role.Operator, "reset", "Reset the trip");
    }

    /// <summary>A reset needs no body, and scripts send all sorts. Only one that speaks of recovery must be exact.</summary>
    private static bool AsksToRecover(string body)
    {
        if (!body.Contains("recover", StringComparison.OrdinalIgnoreCase))
        {
            return false;
        }

        try
        {
            return JsonSerializer.Deserialize<ResetRequest>(body, ApiJson.Options)?.Recover ?? false;
        }
        catch (JsonException)
        {
            throw RefusalException.BadRequest("The body of a reset is not understood. Send none, or {\"recover\": true}.");
        }
    }

    private static string List(Dictionary<string, double> values, IReadOnlyDictionary<string, double>? before = null)
    {
        string Was(string name) => before?.TryGetValue(name, out var was) == true ? Invariant($" (was {was:G6})") : "";
        return string.Join(", ", values.Select(value => Invariant($"{value.Key} = {value.Value}{Was(value.Key)}")));
    }

    private async Task<Receipt> SetSetpointsAsync(string name, Dictionary<string, double> values, HttpContext http)
    {
        var before = await mesh.Require(name).GetStateAsync().ConfigureAwait(false);
        var intent = $"Set {List(values, before.Setpoints)}";
        return await SendAsync(http, name, new ChangeSetpoints(values), intent).ConfigureAwait(false);
    }

    private Task<Receipt> SetModeAsync(string name, ModeRequest body, HttpContext http) =>
        body.Mode is "auto" or ControlSources.Manual
        ? SendAsync(http, name, new ChangeMode(body.Mode == ControlSources.Manual), $"Go to {body.Mode}")
        : throw RefusalException.BadRequest(
            $"The mode {Suggestion.Quote(body.Mode ?? "")} cannot be asked for. Give 'auto' or 'manual'.");

    private Task<Receipt> SetInputsAsync(string name, Dictionary<string, double> values, HttpContext http) =>
        SendAsync(http, name, new ChangeInputs(values), $"Move {List(values)}");

    private Task<Receipt> SetInputModesAsync(string name, Dictionary<string, JsonElement> modes, HttpContext http)
    {
        var toManual = new Dictionary<string, double>();
        var toAuto = new List<string>();
        foreach (var (input, mode) in modes)
        {
            var word = mode.ValueKind == JsonValueKind.String ? mode.GetString() : null;
            if (word == ChangeInputModes.Auto)
            {
                toAuto.Add(input);
            }
            else if (word == ChangeInputModes.Hold)
            {
                toManual[input] = double.NaN;
            }
            else
            {
                toManual[input] = mode.ValueKind == JsonValueKind.Number && mode.TryGetDouble(out var value)
                    ? value
                    : throw RefusalException.BadRequest($"The input {Suggestion.Quote(input)} has no value. {ChangeInputModes.Remedy}");
            }
        }

        var intent = $"Set the modes of inputs: {string.Join(", ", modes.Select(mode => $"{mode.Key} = {mode.Value}"))}";
        return SendAsync(http, name, new ChangeInputModes(toManual, toAuto), intent);
    }

    private Task<Receipt> PinAsync(string name, PinRequest body, HttpContext http) =>
        SendAsync(http, name, new PinRung(body.Controller), body.Controller is null ? "Unpin" : $"Pin {body.Controller}");

    private async Task<Receipt> ResetAsync(string name, HttpContext http)
    {
        using var reader = new StreamReader(http.Request.Body);
        var text = await reader.ReadToEndAsync(http.RequestAborted).ConfigureAwait(false);
        var recover = AsksToRecover(text);
        var intent = recover ? "Reset the trip, and recover" : "Reset the trip";
        return await SendAsync(http, name, new ResetTrip(recover), intent).ConfigureAwait(false);
    }

    private async Task<Receipt> SendAsync(HttpContext http, string name, LoopCommand command, string intent)
    {
        http.Intends(intent);
        var loop = mesh.Require(name);
        if (CommandRules.Refusal(command, loop.Definition.Design) is { } flaw)
        {
            throw RefusalException.BadRequest(flaw);
        }

        var ((refusal, state), stored) = await loop.SendAsync(command).ConfigureAwait(false);
        if (refusal is not null)
        {
            throw new RefusalException(StatusCodes.Status409Conflict, refusal);
        }

        string? warning = null;
        if (!stored)
        {
            warning = storage is null
                ? "The command applies, but was not stored: the node runs without --data."
                : $"The command applies, but was not stored. {storage.Problem ?? "The disk did not answer in time."}";
        }

        http.Intends(stored || storage is null ? intent : $"{intent}; not stored");
        var setpoints = LoopDescriber.SetpointsOf(loop.Definition.Design, state);
        return new Receipt(stored, warning, state.Manual ? Mode.Manual : Mode.Auto, setpoints, state.Pinned, state.Trip);
    }
}
