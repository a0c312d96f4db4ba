using System.Text.Json;
using System.Text.Json.Serialization;
using ControlMesh.Actors.Time;
using ControlMesh.Gateway.Access;
using ControlMesh.Gateway.Alarms;
using ControlMesh.Gateway.Api.Edges;
using ControlMesh.Gateway.Api.Live;
using ControlMesh.Plants.Settings;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace ControlMesh.Gateway.Api;

[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record AlarmIds(string[] Ids);

[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record ShelfRequest(string For, string? Note = null);

internal sealed record Acknowledgement(int Acknowledged);

internal sealed class AlarmRoutes(
    AlarmService alarms, Overview overview, Peers peers, Forwarding forwarding, MeshClock clock) : IHttpRoutes
{
    private const int LongestNote = 500;

    private static readonly TimeSpan LongestShelf = TimeSpan.FromHours(24);

    public void Map(IEndpointRouteBuilder routes)
    {
        var api = routes.MapEdge("Alarms");
        api.MapGet("/alarms", ListAsync).For(Role.Viewer).WithSummary("The cluster's alarms, worst first");
        api.MapPost("/alarms/acknowledge", AcknowledgeAllAsync)
            .Command(Role.Operator, "acknowledge", "Acknowledge several alarms");
        api.MapPost("/alarms/{alarm}/acknowledge", Acknowledge)
            .Command(Role.Operator, "acknowledge", "Acknowledge an alarm");
        api.MapPut("/alarms/{alarm}/shelf", ShelveAsync).Command(Role.Operator, "shelve", "Shelve an alarm");
        api.MapDelete("/alarms/{alarm}/shelf", UnshelveAsync)
            .Command(Role.Operator, "unshelve", "Take an alarm off its shelf");
    }

    private static RefusalException NoSuch(string id) =>
        new(
            StatusCodes.Status404NotFound,
            $"No alarm {Suggestion.Quote(id)} is listed. It may have cleared; see /api/alarms.");

    private async Task<Alarm[]> ListAsync(HttpRequest request) =>
        overview.Alarms(await overview.OthersAsync(request).ConfigureAwait(false));

    private Alarm Acknowledge(string alarm, HttpContext http)
    {
        Intend(http, "Acknowledge", alarm);
        return alarms.Board.Acknowledge([alarm], http.Who()).FirstOrDefault() ?? throw NoSuch(alarm);
    }

    private async Task<Acknowledgement> AcknowledgeAllAsync(AlarmIds body, HttpContext http)
    {
        var given = body.Ids ?? throw RefusalException.BadRequest("Give 'ids', a list of the alarms' ids.");
        HashSet<string> ids = [.. given.OfType<string>()];
        var own = alarms.Board.Acknowledge(ids, http.Who());
        var listed = string.Join(", ", own.Select(alarm => alarm.Id));
        http.Intends($"Acknowledge {own.Count} of this edge's alarms: {listed}".TrimEnd(':', ' '));
        var count = own.Count;
        var others = Forwarding.IsForOneEdge(http.Request) ? [] : peers.Reports;
        var owners = others.Where(peer => !peer.IsStale && Array.Exists(peer.Alarms, alarm => ids.Contains(alarm.Id)));
        foreach (var peer in owners)
        {
            var json = JsonSerializer.SerializeToUtf8Bytes(body, ApiJson.Options);
            var reply = await forwarding.AskAsync(http, peer.Name, json)
                .ConfigureAwait(false);
            count += reply.Status == StatusCodes.Status200OK
                ? JsonSerializer.Deserialize<Acknowledgement>(reply.Body, ApiJson.Options)!.Acknowledged
                : 0;
        }

        return new Acknowledgement(count);
    }

    private async Task<Alarm> ShelveAsync(string alarm, ShelfRequest body, HttpContext http)
    {
        Intend(http, "Shelve", alarm);
        var time = Durations.Parse(body.For ?? "");
        if (time <= TimeSpan.Zero || time > LongestShelf || body.Note?.Length > LongestNote)
        {
            throw RefusalException.BadRequest(
                $"A shelf lasts up to 24h, and its note has up to {LongestNote} characters. Give 'for' as in 30min.");
        }

        Intend(http, "Shelve", alarm, $" for {body.For}{(string.IsNullOrEmpty(body.Note) ? "" : $": {body.Note}")}");
        return await alarms.ShelveAsync(alarm, new Shelf(clock.Date() + time, http.Who(), body.Note)).ConfigureAwait(false)
            ?? throw NoSuch(alarm);
    }

    private async Task<Alarm> UnshelveAsync(string alarm, HttpContext http)
    {
        Intend(http, "Unshelve", alarm);
        return await alarms.ShelveAsync(alarm, null).ConfigureAwait(false) ?? throw NoSuch(alarm);
    }

    private void Intend(HttpContext http, string verb, string id, string how = "")
    {
        var alarm = alarms.Board.Find(id) ?? throw NoSuch(id);
        http.Intends($"{verb} the alarm {id}{how}", alarm.Loop);
    }
}
