using ControlMesh.Gateway.Access;
using ControlMesh.Plants;
using Spectre.Console;

namespace ControlMesh.Cli.Access;

internal static class Passwords
{
    /// <summary>
    /// Asks twice at a terminal, and else takes the first line of standard input. An argument would show in the list of
    /// processes.
    /// </summary>
    public static string Read(Invocation call)
    {
        var password = Console.IsInputRedirected
            ? Console.In.ReadLine()?.TrimStart('\uFEFF') ?? ""
            : Ask(call, "Password:");
        if (password.Length is < Account.ShortestPassword or > Account.LongestPassword)
        {
            throw new SetupException(
                $"The password has {password.Length} characters.",
                $"Give {Account.ShortestPassword} to {Account.LongestPassword}, at the prompt or on standard input.");
        }

        return Console.IsInputRedirected || Ask(call, "Again:") == password
            ? password
            : throw new SetupException("The two passwords differ.", "Run the command again.");
    }

    private static string Ask(Invocation call, string prompt) =>
        new TextPrompt<string>(prompt)
            .Secret(null)
            .ShowAsync(AnsiConsole.Create(new() { Out = new AnsiConsoleOutput(call.Error) }), call.Stop)
            .GetAwaiter().GetResult();
}
