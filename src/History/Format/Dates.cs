using System.Globalization;

namespace ControlMesh.History.Format;

/// <summary>Dates are stored as microseconds since 1970, UTC.</summary>
internal static class Dates
{
    public static long Stored(this DateTimeOffset date) =>
        (date.UtcTicks - DateTimeOffset.UnixEpoch.UtcTicks) / TimeSpan.TicksPerMicrosecond;

    public static DateTimeOffset FromStored(long date) =>
        date >= DateTimeOffset.MinValue.Stored() && date <= DateTimeOffset.MaxValue.Stored()
        ? DateTimeOffset.UnixEpoch.AddTicks(date * TimeSpan.TicksPerMicrosecond)
        : throw ByteReader.Damaged();

    /// <summary>ISO 8601 in UTC, to the millisecond.</summary>
    public static string Iso(this DateTimeOffset date) =>
        date.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss.fff'Z'", CultureInfo.InvariantCulture);
}
