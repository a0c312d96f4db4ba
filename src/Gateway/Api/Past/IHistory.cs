using ControlMesh.Actors.Recording;
using ControlMesh.History;
using ControlMesh.Plants;
using Microsoft.AspNetCore.Http;

namespace ControlMesh.Gateway.Api.Past;

/// <summary>
/// What an edge remembers: its history, or without a data folder the recent past. The calls are those of
/// <see cref="HistoryReader"/>.
/// </summary>
internal interface IHistory
{
    bool Knows(string loop);

    Trend Trend(string loop, DateTimeOffset from, DateTimeOffset to, int points, CancellationToken cancellation);

    Task ExportCsvAsync(
        string loop, DateTimeOffset from, DateTimeOffset to, Stream output, CancellationToken cancellation);

    Page<StoredEvent> Events(HistoryQuery query, EventKind[] kinds);

    Page<Incident> Incidents(HistoryQuery query);

    SampleTiming? Timing(string loop, DateTimeOffset date);
}

/// <summary>
/// The history in a data folder. A file that cannot be read is the node's trouble, and no fault of the request.
/// </summary>
internal sealed class StoredHistory(HistoryReader history) : IHistory
{
    public bool Knows(string loop) => Read(history.Loops).Contains(loop);

    public Trend Trend(string loop, DateTimeOffset from, DateTimeOffset to, int points, CancellationToken cancellation) =>
        Read(() => history.Trend(loop, from, to, points, cancellation));

    public async Task ExportCsvAsync(
        string loop, DateTimeOffset from, DateTimeOffset to, Stream output, CancellationToken cancellation)
    {
        try
        {
            await history.ExportCsvAsync(loop, from, to, output, cancellation).ConfigureAwait(false);
        }
        catch (SetupException error)
        {
            throw Unavailable(error);
        }
    }

    public Page<StoredEvent> Events(HistoryQuery query, EventKind[] kinds) => Read(() => history.Events(query, kinds));

    public Page<Incident> Incidents(HistoryQuery query) => Read(() => history.Incidents(query));

    public SampleTiming? Timing(string loop, DateTimeOffset date) => Read(() => history.Timing(loop, date));

    private static RefusalException Unavailable(SetupException error) =>
        new(StatusCodes.Status503ServiceUnavailable, $"{error.Cause} {error.Remedy}");

    private static T Read<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (SetupException error)
        {
            throw Unavailable(error);
        }
    }
}
