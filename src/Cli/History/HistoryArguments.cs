using System.CommandLine;
using System.Globalization;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Cli.History;

/// <summary>The arguments of the commands that read a history.</summary>
internal static class HistoryArguments
{
    private static readonly string[] DateFormats =
    [
        "yyyy-MM-dd",
        "yyyy-MM-dd'T'HH:mmK",
        "yyyy-MM-dd'T'HH:mm:ss.FFFFFFFK",
        "yyyy-MM-dd HH:mmK",
        "yyyy-MM-dd HH:mm:ss.FFFFFFFK",
    ];

    public static Argument<string> Folder { get; } =
        new("DATA_DIR") { Description = "The folder that 'run --data' was given." };

    public static Option<string?> Loop { get; } = new("--loop") { Description = "Only this loop.", HelpName = "NAME" };

    /// <summary>
    /// An option whose value is an ISO 8601 date, in local time unless it has a zone, or a length of time before now.
    /// </summary>
    public static Option<DateTimeOffset?> Date(string name, string description) => new(name)
    {
        Description = $"{description} A date such as 2025-03-01T14:00Z, in local time without a zone; "
            + "or how long ago, such as 2h.",
        HelpName = "WHEN",
        CustomParser = result =>
        {
            var text = result.Tokens[0].Value.Trim();
            try
            {
                return DateTimeOffset.TryParseExact(
                    text, DateFormats, CultureInfo.InvariantCulture, DateTimeStyles.AssumeLocal, out var date)
                    ? date
                    : DateTimeOffset.UtcNow - Durations.Parse(text);
            }
            catch (SetupException)
            {
                result.AddError(
                    $"{name}: {Suggestion.Quote(text)} is no date. Write one such as 2025-03-01T14:00Z, "
                        + "or how long ago, such as 2h.");
                return null;
            }
        },
    };
}
