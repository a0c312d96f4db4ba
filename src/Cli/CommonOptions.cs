using System.CommandLine;
using ControlMesh.History.Results;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Cli;

/// <summary>The arguments that several commands share.</summary>
internal static class CommonOptions
{
    public static Argument<string> Mesh { get; } = new("MESH") { Description = "The mesh file." };

    public static Option<string?> Out { get; } =
        new("--out") { Description = "A folder for the results.", HelpName = "DIR" };

    public static Option<bool> Json { get; } =
        new("--json") { Description = "Print the result as JSON, and nothing else, on standard output." };

    /// <summary>An option whose value is a length of time with its unit.</summary>
    public static Option<TimeSpan?> Duration(string name, string description) => new(name)
    {
        Description = description,
        HelpName = "TIME",
        CustomParser = result =>
        {
            try
            {
                var time = Durations.Parse(result.Tokens[0].Value);
                return time > TimeSpan.Zero
                    ? time
                    : throw new SetupException("The time is zero.", "Give one such as 30s.");
            }
            catch (SetupException error)
            {
                result.AddError($"{name}: {error.Message}");
                return null;
            }
        },
    };

    /// <summary>The folder that --out names, made and proved writable, or null without that flag.</summary>
    public static string? PrepareOutFolder(Invocation call)
    {
        var folder = call.Get(Out);
        if (folder is not null)
        {
            OutputFolder.Prepare(folder);
        }

        return folder;
    }
}
