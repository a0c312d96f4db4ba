using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using ControlMesh.Actors.Hosting;
using ControlMesh.Cli.Run;
using ControlMesh.Gateway.Hosting;
using ControlMesh.History;
using ControlMesh.MeshFile;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;
using Microsoft.Extensions.DependencyInjection;

namespace ControlMesh.Cli.History;

/// <summary>What <c>run --data</c> does.</summary>
internal sealed class HistoryFeature : IRunFeature
{
    private const double SmallestSize = 10e6, LargestSize = 1e15;

    private static readonly (string Name, double Bytes)[] Units =
        [("MB", 1e6), ("GB", 1e9), ("TB", 1e12), ("MiB", 1L << 20), ("GiB", 1L << 30), ("TiB", 1L << 40)];

    private readonly Option<TimeSpan?> _keepFor =
        CommonOptions.Duration(
            "--keep-for", $"Delete history older than this. The default is {HistoryOptions.DefaultKeepFor.Days}d.");

    private readonly Option<long?> _keepSize = new("--keep-size")
    {
        Description = "Delete the oldest history beyond this size. The default is "
            + $"{HistoryOptions.DefaultKeepBytes / 1e9}GB.",
        HelpName = "SIZE",
        CustomParser = ParseSize,
    };

    public IEnumerable<Option> Options => [_keepFor, _keepSize];

    public void Configure(Invocation call, MeshDocument mesh, EdgeOptions options, IServiceCollection services)
    {
        var keepFor = call.Get(_keepFor);
        var keepSize = call.Get(_keepSize);
        if (options.DataFolder is { } folder)
        {
            services.AddHistory(new HistoryOptions(folder)
            {
                KeepFor = keepFor ?? HistoryOptions.DefaultKeepFor,
                KeepBytes = keepSize ?? HistoryOptions.DefaultKeepBytes,
            });
        }
        else if (keepFor is not null || keepSize is not null)
        {
            throw new SetupException(
                $"{(keepFor is null ? _keepSize.Name : _keepFor.Name)} limits a history, and there is none.",
                "Add --data DIR.");
        }
    }

    private static long? ParseSize(ArgumentResult result)
    {
        var text = result.Tokens[0].Value.Trim();
        var (unit, bytes) = Array.Find(Units, known => text.EndsWith(known.Name, StringComparison.OrdinalIgnoreCase));
        if (unit is not null
            && double.TryParse(text[..^unit.Length], NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
            && number * bytes is >= SmallestSize and <= LargestSize)
        {
            return (long)(number * bytes);
        }

        result.AddError(
            $"--keep-size: {Suggestion.Quote(text)} is not a size from 10MB to 1000TB. Write a number and a unit, "
                + "such as 500MB or 20GB.");
        return null;
    }
}
