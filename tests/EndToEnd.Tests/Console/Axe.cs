using System.Diagnostics;
using Microsoft.Playwright;

namespace ControlMesh.EndToEnd.Tests.Console;

/// <summary>Deque's accessibility checker, which npm installs beside this file when it is first needed.</summary>
internal static class Axe
{
    private const string Check = """
        async () => (await axe.run({ resultTypes: ['violations'] })).violations
          .filter((rule) => rule.impact === 'serious' || rule.impact === 'critical')
          .flatMap((rule) => rule.nodes.map((node) => `${location.hash} ${rule.id}: ${node.html} ${node.failureSummary}`))
        """;

    private static readonly Lazy<Task<string>> Script = new(InstallAsync);

    /// <summary>The serious and critical findings on the page as it stands, in light and in dark.</summary>
    public static async Task<List<string>> FindingsAsync(IPage page)
    {
        if (!await page.EvaluateAsync<bool>("'axe' in window"))
        {
            await page.EvaluateAsync(await Script.Value);
        }

        List<string> findings = [];
        foreach (var (scheme, name) in new[] { (ColorScheme.Dark, "dark"), (ColorScheme.Light, "light") })
        {
            await page.EmulateMediaAsync(new() { ColorScheme = scheme });
            await Assertions.Expect(page.Locator("html")).ToHaveCSSAsync("color-scheme", name);
            findings.AddRange((await page.EvaluateAsync<string[]>(Check)).Select(finding => $"{name} {finding}"));
        }

        return findings;
    }

    private static async Task<string> InstallAsync()
    {
        var folder = Repository.PathOf("tests/EndToEnd.Tests/Console");
        var script = Path.Combine(folder, "node_modules", "axe-core", "axe.min.js");
        if (File.GetLastWriteTimeUtc(script) < File.GetLastWriteTimeUtc(Path.Combine(folder, "package-lock.json")))
        {
            var (shell, flag) = OperatingSystem.IsWindows() ? ("cmd", "/c") : ("/bin/sh", "-c");
            var start = new ProcessStartInfo(shell, [flag, "npm ci --ignore-scripts --prefer-offline"]) { WorkingDirectory = folder };
            using var npm = Process.Start(start)!;
            await npm.WaitForExitAsync();
            Assert.True(npm.ExitCode == 0, $"'npm ci' failed in {folder}.");
        }

        return await File.ReadAllTextAsync(script);
    }
}
