using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace ControlMesh.EndToEnd.Tests.Rigs;

/// <summary>Another program, which lives until it is disposed.</summary>
internal sealed class Peer : IDisposable
{
    public static readonly TimeSpan Timeout = ControlMeshProcess.Timeout;

    private readonly Process _process;
    private readonly ConcurrentQueue<string> _lines = new();

    public Peer(string program, IEnumerable<string> arguments, Action<string>? onLine = null)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        _process = Process.Start(start)!;
        _process.OutputDataReceived += (_, line) => Keep(line.Data, onLine);
        _process.ErrorDataReceived += (_, line) => Keep(line.Data, null);
        _process.BeginOutputReadLine();
        _process.BeginErrorReadLine();
    }

    /// <summary>Standard output and standard error so far.</summary>
    public string Output => string.Join('\n', _lines);

    /// <summary>The path of an installed program. Skips the test without it.</summary>
    public static string Find(string program, string package)
    {
        var folders = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator).Append("/usr/sbin");
        var path = folders.Select(folder => Path.Combine(folder, program)).FirstOrDefault(File.Exists);
        Skip.If(path is null, $"{program} is not installed. Debian's package is {package}.");
        return path;
    }

    public static Task Until(Func<bool> condition, Func<string> what) => Until(() => Task.FromResult(condition()), what);

    public static async Task Until(Func<Task<bool>> condition, Func<string> what)
    {
        var clock = Stopwatch.StartNew();
        while (!await condition())
        {
            Assert.True(clock.Elapsed < Timeout, clock.Elapsed < Timeout ? null : $"Waited in vain for {what()}");
            await Task.Delay(25);
        }
    }

    public Task Listening(int port) => Until(
        async () =>
        {
            Assert.False(_process.HasExited, Output);
            using var client = new TcpClient();
            var connecting = client.ConnectAsync(IPAddress.Loopback, port);
            await connecting.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            return connecting.IsCompletedSuccessfully;
        },
        () => $"port {port}: {Output}");

    public void Send(string line) => _process.StandardInput.WriteLine(line);

    public async Task Signal(string name)
    {
        using var kill = new Peer("sh", ["-c", $"kill -{name} {_process.Id}"]);
        Assert.Equal(0, await kill.Exit());
    }

    public async Task<int> Exit()
    {
        await _process.WaitForExitAsync().WaitAsync(Timeout);
        return _process.ExitCode;
    }

    /// <summary>Ends the program as kill -9 does.</summary>
    public void Dispose()
    {
        _process.Kill();
        _process.WaitForExit();
        _process.Dispose();
    }

    private void Keep(string? line, Action<string>? onLine)
    {
        if (line is not null)
        {
            _lines.Enqueue(line);
            onLine?.Invoke(line);
        }
    }
}
