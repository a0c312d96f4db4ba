using ControlMesh.Actors.Recording;

namespace ControlMesh.History;

/// <summary>Which events or incidents to list. Whatever is null does not restrict them.</summary>
internal sealed record HistoryQuery
{
    public const int LongestPage = 1000;

    public string? Loop { get; init; }

    public DateTimeOffset? From { get; init; }

    /// <summary>The first date that is left out.</summary>
    public DateTimeOffset? To { get; init; }

    /// <summary>The <see cref="Page{T}.Next"/> of the page before.</summary>
    public long? Before { get; init; }

    public int Limit { get; init; } = 100;
}

/// <summary>Part of a list, newest first.</summary>
/// <param name="Items">This part.</param>
/// <param name="Next">Where the next page begins, or null on the last.</param>
internal sealed record Page<T>(IReadOnlyList<T> Items, long? Next);

internal sealed record StoredEvent(long Id, MeshEvent Event);
