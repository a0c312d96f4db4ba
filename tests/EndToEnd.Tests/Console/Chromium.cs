using System.Collections.Concurrent;
using ControlMesh.Gateway.OperatorConsole;
using Microsoft.Playwright;

// A namespace named after the folder would hide System.Console from the whole project.
namespace ControlMesh.EndToEnd.Tests.Console;

/// <summary>The machine's own Chromium. It notes each script error, and each request that the console's policy had to block.</summary>
internal sealed class Chromium(IPlaywright driver, IBrowser browser) : IAsyncDisposable
{
    private const string Variable = "CONTROLMESH_CHROMIUM";

    private static readonly string[] Names = ["chromium", "chromium-browser", "google-chrome"];
    private static readonly string[] Offline = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"];

    private static readonly string? Executable = Environment.GetEnvironmentVariable(Variable) ?? (
        from folder in (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
        from name in Names
        select Path.Combine(folder, name)).FirstOrDefault(File.Exists);

    private readonly ConcurrentQueue<string> _errors = [];

    public static string? WhyUnavailable =>
        Executable is null ? $"Chromium is not on the PATH. Install it, or name it in {Variable}."
        : typeof(ConsoleRoutes).Assembly.GetManifestResourceInfo("console/console.js") is null ? "The console needs Node.js to be built."
        : null;

    public static async Task<Chromium> StartAsync()
    {
        Assertions.SetDefaultExpectTimeout((float)ControlMeshProcess.Timeout.TotalMilliseconds);
        var driver = await Playwright.CreateAsync();
        return new Chromium(driver, await driver.Chromium.LaunchAsync(new() { ExecutablePath = Executable, Args = Offline }));
    }

    /// <summary>A window with cookies of its own.</summary>
    public async Task<IPage> OpenAsync(string url)
    {
        var page = await browser.NewPageAsync(new() { BaseURL = url, ViewportSize = new() { Width = 1280, Height = 800 } });
        page.SetDefaultTimeout((float)ControlMeshProcess.Timeout.TotalMilliseconds);
        page.PageError += (_, error) => _errors.Enqueue(error);
        page.Console += (_, message) =>
        {
            if (message.Text.Contains("Content Security Policy", StringComparison.Ordinal))
            {
                _errors.Enqueue(message.Text);
            }
        };
        return page;
    }

    /// <summary>The errors since the last call.</summary>
    public IEnumerable<string> TakeErrors()
    {
        while (_errors.TryDequeue(out var error))
        {
            yield return error;
        }
    }

    public async ValueTask DisposeAsync()
    {
        await browser.DisposeAsync();
        driver.Dispose();
    }
}
