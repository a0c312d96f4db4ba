using System.Threading.RateLimiting;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Recording;
using ControlMesh.Gateway.Access;
using ControlMesh.Gateway.Api.Edges;
using ControlMesh.History;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Net.Http.Headers;

namespace ControlMesh.Gateway.Api.Past;

internal sealed record TrendView(
    double StepMs, long[] Times, TrendColumnView[] Columns, string[] Controllers, Mode[] Modes, GapView[] Gaps);

internal sealed record TrendColumnView(string Name, double?[] Min, double?[] Max);

internal sealed record GapView(long From, long To);

internal sealed record EventView(
    long Id, DateTimeOffset Time, EventKind Kind, string? Loop, string Code, string Text, string? Who);

/// <summary>A range of dates: from and to, or the seconds before to. That is by default the present.</summary>
internal readonly record struct DateRange(DateTimeOffset? From, DateTimeOffset? To, double? Seconds);

/// <summary>The keys of a <see cref="HistoryQuery"/> in a URL.</summary>
internal readonly record struct PageQuery(
    string? Loop, DateTimeOffset? From, DateTimeOffset? To, long? Before, int? Limit);

/// <summary>Trends, exports, events and incidents.</summary>
internal sealed class HistoryRoutes(LiveMesh mesh, IHistory history) : IHttpRoutes, IDisposable
{
    private const int DefaultPoints = 1000, MaxWaiting = 200;
    private const double TrendSeconds = 600, ExportSeconds = 3600, MaxSeconds = 1e9;

    /// <summary>
    /// Reading the past takes processor time that the loops need. An export waits for its client, so it has turns of
    /// its own.
    /// </summary>
    private readonly ConcurrencyLimiter _trends = new(
        new() { PermitLimit = Math.Max(1, Environment.ProcessorCount / 2), QueueLimit = MaxWaiting });
    private readonly ConcurrencyLimiter _exports = new(new() { PermitLimit = 2, QueueLimit = MaxWaiting });

    public void Map(IEndpointRouteBuilder routes)
    {
        var api = routes.MapEdge("History").For(Role.Viewer);
        api.MapGet("/loops/{name}/trend", TrendAsync).WithSummary("A loop's signals over a range of dates");
        api.MapGet("/loops/{name}/export", ExportAsync).Produces<string>(contentType: "text/csv")
            .WithSummary("Every sample of a range, as CSV");
        api.MapGet("/events", Events).WithSummary("Events, and with kind=command the audit log");
        api.MapGet("/incidents", ([AsParameters] PageQuery page) => history.Incidents(Checked(page)))
            .WithSummary("Misses and switches");
    }

    public void Dispose()
    {
        _trends.Dispose();
        _exports.Dispose();
    }

    private static HistoryQuery Checked(PageQuery page)
    {
        var limit = page.Limit ?? new HistoryQuery().Limit;
        return limit is < 1 or > HistoryQuery.LongestPage
            ? throw RefusalException.BadRequest(
                $"limit = {limit} is outside its range. Give 1 to {HistoryQuery.LongestPage}.")
            : new HistoryQuery { Loop = page.Loop, From = page.From, To = page.To, Before = page.Before, Limit = limit };
    }

    private static EventKind KindNamed(string word)
    {
        var kinds = Enum.GetValues<EventKind>().ToDictionary(kind => kind.ToString().ToLowerInvariant());
        return kinds.TryGetValue(word, out var named)
            ? named
            : throw RefusalException.BadRequest(
                $"There is no kind {Suggestion.Quote(word)}. {Suggestion.For(word, kinds.Keys)}");
    }

    private static async Task<RateLimitLease> TurnAsync(ConcurrencyLimiter turns, CancellationToken cancellation) =>
        await turns.AcquireAsync(1, cancellation).ConfigureAwait(false) is { IsAcquired: true } turn
            ? turn
            : throw new RefusalException(
                StatusCodes.Status429TooManyRequests, "Too many requests wait for the history. Try again in a moment.");

    private (DateTimeOffset From, DateTimeOffset To) Checked(string loop, DateRange range, double defaultSeconds)
    {
        // A loop that has been removed keeps its history.
        if (mesh.Find(loop) is null && !history.Knows(loop))
        {
            mesh.Require(loop);
        }

        var to = range.To ?? mesh.Clock.Date();
        var seconds = range.Seconds ?? defaultSeconds;
        return seconds is > 0 and <= MaxSeconds && to > DateTimeOffset.UnixEpoch && !(range.From > range.To)
            && (range.From is null || range.Seconds is null)
            ? (range.From is { } from ? from < to ? from : to : to.AddSeconds(-seconds), to)
            : throw RefusalException.BadRequest(
                "This is no range of dates. Give 'from' before 'to', or a positive number of 'seconds'.");
    }

    private async Task<TrendView> TrendAsync(
        string name, [AsParameters] DateRange range, int? points, CancellationToken cancellation)
    {
        var (from, to) = Checked(name, range, TrendSeconds);
        if (points is < 1 or > HistoryReader.MaxPoints)
        {
            throw RefusalException.BadRequest(
                $"points = {points} is outside its range. Give 1 to {HistoryReader.MaxPoints}.");
        }

        using var turn = await TurnAsync(_trends, cancellation).ConfigureAwait(false);
        var trend = history.Trend(name, from, to, points ?? DefaultPoints, cancellation);
        return new TrendView(
            trend.Step.Ms(),
            Array.ConvertAll(trend.Dates, date => date.ToUnixTimeMilliseconds()),
            Array.ConvertAll(trend.Columns, column =>
                new TrendColumnView(
                    column.Name,
                    Array.ConvertAll(column.Min, ApiJson.OrNull),
                    Array.ConvertAll(column.Max, ApiJson.OrNull))),
            trend.ControlSources,
            trend.Modes,
            Array.ConvertAll(trend.Gaps, gap =>
                new GapView(gap.From.ToUnixTimeMilliseconds(), gap.To.ToUnixTimeMilliseconds())));
    }

    private async Task ExportAsync(
        string name, [AsParameters] DateRange range, HttpResponse response, CancellationToken cancellation)
    {
        var (from, to) = Checked(name, range, ExportSeconds);
        using var turn = await TurnAsync(_exports, cancellation).ConfigureAwait(false);
        var disposition = new ContentDispositionHeaderValue("attachment");
        disposition.SetHttpFileName($"{name}.csv");
        response.ContentType = "text/csv; charset=utf-8";
        response.Headers.ContentDisposition = disposition.ToString();
        await history.ExportCsvAsync(name, from, to, response.Body, cancellation).ConfigureAwait(false);
    }

    private Page<EventView> Events([AsParameters] PageQuery page, string? kind)
    {
        var words = (kind ?? "").Split(',', StringSplitOptions.RemoveEmptyEntries);
        var (items, next) = history.Events(Checked(page), [.. words.Select(KindNamed)]);
        return new([.. items.Select(item => (item.Id, Is: item.Event)).Select(item =>
            new EventView(item.Id, item.Is.Time, item.Is.Kind, item.Is.Loop, item.Is.Code, item.Is.Text, item.Is.Who))], next);
    }
}
