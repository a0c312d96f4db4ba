using System.Diagnostics.CodeAnalysis;
using ControlMesh.Gateway.Access;
using Microsoft.Playwright;

namespace ControlMesh.EndToEnd.Tests.Console;

/// <summary>One node with accounts, one browser and one engineer's window, which all the console's tests share.</summary>
[SuppressMessage("Design", "CA1001", Justification = "xunit disposes of it through IAsyncLifetime.")]
public sealed class ControlRoom : IAsyncLifetime
{
    public const string Engineer = "erin", Viewer = "victor", Password = "a long enough password";

    /// <summary>Each test that changes something has a loop of its own.</summary>
    private const string Mesh = """
        version: 1
        loops:
          - &tank
            name: filled
            period: 200ms
            model: {type: transfer-functions, inputs: [valve], outputs: {level: {valve: {gain: 0.1, lags: [500ms]}}}}
            operating-point: {level: 4, valve: 40}
            signals:
              level: {unit: m, range: [0, 10], limits: [1, 8], trip: [0.5, 9]}
              valve: {unit: "%", range: [0, 100], safe: 40}
            controllers: [{name: mpc, type: linear-mpc, horizon: 10}]
            supervisor: {promote-after: 2, max-blind: 2}
          - {<<: *tank, name: stalled}
          - {<<: *tank, name: by-hand}
          - {<<: *tank, name: blind}
          - {<<: *tank, name: tripped}
          - {<<: *tank, name: remembered}
        faults:
          - {at: 1s, loop: blind, type: sensor-dropout, signal: level}
          - {at: 0s, loop: tripped, type: sensor-bias, signal: level, bias: 5.5}
        """;

    private readonly ScratchFolder _folder = new();
    private readonly string _address = $"127.0.0.1:{ControlMeshProcess.FreePort()}";
    private IPage? _window;

    internal Chromium? Browser { get; private set; }

    internal ControlMeshProcess? Node { get; private set; }

    internal string Url => $"http://{_address}";

    public async Task InitializeAsync()
    {
        if (Chromium.WhyUnavailable is not null)
        {
            return;
        }

        _folder.Write("mesh.yaml", Mesh);
        new AccountFile(_folder.PathOf("data")).Change(accounts =>
            accounts.AddRange([Account.ForUser(Engineer, Role.Engineer, Password), Account.ForUser(Viewer, Role.Viewer, Password)]));
        var starting = StartNodeAsync();
        Browser = await Chromium.StartAsync();
        _window = await Browser.OpenAsync(Url);
        await starting;
        await _window.GotoAsync("/");
        await _window.SignInAsync(Engineer, Password);
    }

    public async Task DisposeAsync()
    {
        KillNode();
        await (Browser?.DisposeAsync() ?? ValueTask.CompletedTask);
        _folder.Dispose();
    }

    /// <summary>Turns the engineer's window to a page, such as "loop?loop=filled".</summary>
    internal async Task<IPage> ShowAsync(string page)
    {
        await _window!.GotoAsync($"/#/{page}");
        await _window.UntilLiveAsync();
        return _window;
    }

    internal Task StartNodeAsync()
    {
        Node = ControlMeshProcess.Start("run", _folder.PathOf("mesh.yaml"), "--data", _folder.PathOf("data"), "--http", _address);
        return Node.ShowsAsync("Serving");
    }

    internal void KillNode()
    {
        Node?.Dispose();
        Node = null;
    }
}

[CollectionDefinition(nameof(ControlRoom))]
public sealed class SharedControlRoom : ICollectionFixture<ControlRoom>;

/// <summary>A test that skips without a browser, and fails on any error in the page's script.</summary>
public abstract class ConsoleTest(ControlRoom room) : IAsyncLifetime
{
    protected ControlRoom Room
    {
        get
        {
            Skip.If(Chromium.WhyUnavailable is not null, Chromium.WhyUnavailable);
            return room;
        }
    }

    public Task InitializeAsync() => Task.CompletedTask;

    public Task DisposeAsync()
    {
        Assert.Empty(room.Browser?.TakeErrors().ToArray() ?? []);
        return Task.CompletedTask;
    }
}
