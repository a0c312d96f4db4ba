using System.CommandLine;
using System.Runtime.InteropServices;
using ControlMesh.Plants;

namespace ControlMesh.Cli;

/// <summary>The <c>controlmesh</c> command.</summary>
internal static class CommandLine
{
    /// <summary>In the order that help lists them.</summary>
    private static ICliCommand[] Commands() =>
    [
        new Init.InitCommand(), new Check.CheckCommand(), new Simulate.SimulateCommand(), new Run.RunCommand(),
        new Compare.CompareCommand(),
        new Identify.IdentifyCommand(),
        new Tune.TuneCommand(),
        new Margins.MarginsCommand(),
        new Chaos.ChaosCommand(),
        new Replay.ReplayCommand(),
        new History.ExportCommand(),
        new Rigs.SimulateRigCommand(),
        new Cluster.ComputeCommand(), new Cluster.CertificatesCommand(), new Access.AccessCommand(),
    ];

    public static async Task<int> RunAsync(string[] args, TextWriter output, TextWriter error)
    {
        var root = new RootCommand("Supervised model predictive control for process rigs.");
        foreach (var verb in Commands())
        {
            var command = verb.Define();
            command.SetAction((arguments, _) => InvokeAsync(verb, arguments, output, error));
            root.Subcommands.Add(command);
        }

        // An argument that starts with @ is a file's name, not a list of further arguments.
        var parsed = root.Parse(
            args.Length == 0 ? ["--help"] : args, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (parsed.Errors.Count > 0)
        {
            var verb = parsed.CommandResult.Command == root ? "" : $"{parsed.CommandResult.Command.Name} ";
            await error.WriteLineAsync(
                $"error: {string.Join(" ", parsed.Errors.Select(found => found.Message))} See 'controlmesh {verb}--help'.")
                .ConfigureAwait(false);
            return ExitCode.BadInput;
        }

        var configuration = new InvocationConfiguration
        {
            Output = output,
            Error = error,
            ProcessTerminationTimeout = null,
            EnableDefaultExceptionHandler = false,
        };
        return await parsed.InvokeAsync(configuration).ConfigureAwait(false);
    }

    private static async Task<int> InvokeAsync(
        ICliCommand verb, ParseResult arguments, TextWriter output, TextWriter error)
    {
        using var stop = new CancellationTokenSource();
        var signals = 0;
        void OnSignal(PosixSignalContext signal)
        {
            // An impatient second Ctrl-C must not cut off the safe writes. The third ends the process.
            signal.Cancel = Interlocked.Increment(ref signals) < 3;
            _ = stop.CancelAsync();
        }

        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, OnSignal);
        using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, OnSignal);
        using var hangUp = PosixSignalRegistration.Create(PosixSignal.SIGHUP, OnSignal);
        try
        {
            return await verb.RunAsync(new Invocation(arguments, output, error, stop.Token)).ConfigureAwait(false);
        }
        catch (Exception failure)
        {
            var (status, message) = failure switch
            {
                SetupException => (ExitCode.BadInput, failure.Message.TrimEnd()),
                OperationCanceledException when stop.IsCancellationRequested =>
                    (ExitCode.RunFailed, "Stopped before the end."),
                IOException or UnauthorizedAccessException => (ExitCode.RunFailed, failure.Message),
                _ => (ExitCode.RunFailed, $"ControlMesh has a bug. Please report this: {failure}"),
            };
            await error.WriteLineAsync($"error: {message}").ConfigureAwait(false);
            return status;
        }
    }
}
