using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text;

// These tests are about real time, so they do not compete for the processor.
[assembly: CollectionBehavior(DisableTestParallelization = true)]

namespace ControlMesh.EndToEnd.Tests;

/// <summary>The real controlmesh command, as a process of its own.</summary>
internal sealed class ControlMeshProcess : IDisposable
{
    public static readonly TimeSpan Timeout = TimeSpan.FromSeconds(60);

    private readonly Process _process;
    private readonly StringBuilder _output = new();
    private readonly StringBuilder _error = new();

    /// <param name="args">Its arguments.</param>
    /// <param name="environment">Variables to add to its environment.</param>
    /// <param name="launcher">A command that runs it, such as "ip netns exec edge".</param>
    public ControlMeshProcess(IEnumerable<string> args, IReadOnlyDictionary<string, string>? environment = null, string[]? launcher = null)
    {
        string[] words = [.. launcher ?? [], Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet", Path.Combine(AppContext.BaseDirectory, "controlmesh.dll"), .. args];
        var start = new ProcessStartInfo(words[0], words[1..]) { RedirectStandardOutput = true, RedirectStandardError = true, WorkingDirectory = Repository.Root };
        foreach (var (name, value) in environment ?? new Dictionary<string, string>())
        {
            start.Environment[name] = value;
        }

        _process = Process.Start(start)!;
        _process.OutputDataReceived += (_, line) => Append(_output, line.Data);
        _process.ErrorDataReceived += (_, line) => Append(_error, line.Data);
        _process.BeginOutputReadLine();
        _process.BeginErrorReadLine();
    }

    public string Output => Read(_output);

    public string Error => Read(_error);

    public bool HasExited => _process.HasExited;

    public static ControlMeshProcess Start(params string[] args) => new(args);

    public static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    /// <summary>Sends a signal such as TERM, INT, KILL, STOP or CONT.</summary>
    public void Signal(string name)
    {
        Skip.If(OperatingSystem.IsWindows(), "Windows has no POSIX signals.");
        using var kill = Process.Start("/bin/sh", ["-c", $"kill -{name} {_process.Id}"]);
        kill.WaitForExit();
    }

    /// <summary>Waits for a text on standard output or standard error.</summary>
    public Task ShowsAsync(string text) =>
        UntilAsync(() => Task.FromResult((Output + Error).Contains(text, StringComparison.Ordinal)), $"the text '{text}'");

    /// <summary>Waits for a condition, and fails with all that the process printed.</summary>
    public async Task UntilAsync(Func<Task<bool>> condition, string what)
    {
        var waited = Stopwatch.StartNew();
        while (!await condition())
        {
            Assert.True(waited.Elapsed < Timeout, $"Gave up waiting for {what}.\n{Output}\n{Error}");
            await Task.Delay(25);
        }
    }

    /// <returns>Its exit status.</returns>
    public async Task<int> ExitAsync()
    {
        await _process.WaitForExitAsync().WaitAsync(Timeout);
        return _process.ExitCode;
    }

    public void Dispose()
    {
        _process.Kill();
        _process.WaitForExit();
        _process.Dispose();
    }

    private static void Append(StringBuilder text, string? line)
    {
        lock (text)
        {
            text.Append(line is null ? "" : line + "\n");
        }
    }

    private static string Read(StringBuilder text)
    {
        lock (text)
        {
            return text.ToString();
        }
    }
}
