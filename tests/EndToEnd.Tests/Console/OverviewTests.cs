using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace ControlMesh.EndToEnd.Tests.Console;

[Collection(nameof(ControlRoom))]
public class OverviewTests(ControlRoom room) : ConsoleTest(room)
{
    /// <summary>Only the last loop takes a second sample, so that a loaded machine raises no alarm that would change the order.</summary>
    private const string Mesh = """
        version: 1
        loops:
          - &tank
            name: tank
            copies: 1999
            period: 1h
            model: {type: transfer-functions, inputs: [valve], outputs: {level: {valve: {gain: 1, lags: [5h]}}}}
            controllers: [{type: pid}]
          - {<<: *tank, name: vat, copies: 1, period: 1s, model: air-heater}
        """;

    [SkippableFact]
    public async Task Two_thousand_loops_are_drawn_as_needed_and_stay_put_under_the_pointer()
    {
        var browser = Room.Browser!;
        using var folder = new ScratchFolder();
        var address = $"127.0.0.1:{ControlMeshProcess.FreePort()}";
        using var node = ControlMeshProcess.Start("run", folder.Write("mesh.yaml", Mesh), "--http", address);
        var page = await browser.OpenAsync($"http://{address}");
        await using var window = page.Context;
        await node.ShowsAsync("Serving");
        await page.GotoAsync("/");
        var names = page.GetByRole(AriaRole.Table).GetByRole(AriaRole.Link);
        await Expect(page.Button("2,000 Normal")).ToBeVisibleAsync();
        Assert.InRange(await names.CountAsync(), 10, 40);

        await page.Link("tank-1").HoverAsync();
        await Expect(await page.APIRequest.PutAsync("/api/loops/vat/mode", new() { DataObject = new { mode = "manual" } })).ToBeOKAsync();
        await Expect(page.Button("Order held · Sort now")).ToBeVisibleAsync();
        await Expect(names.First).ToHaveTextAsync("tank-1");
        await page.Mouse.MoveAsync(0, 0);
        await Expect(names.First).ToHaveTextAsync("vat");

        await names.First.PressAsync("End");
        await Expect(page.Link("tank-1999")).ToBeFocusedAsync();
        await page.Labelled("Search loops").FillAsync("tank-1234");
        await Expect(names).ToHaveTextAsync(["tank-1234"]);

        // This node has no --data.
        await names.ClickAsync();
        await page.Button("Manual").ClickAsync();
        await Expect(page.Feedback()).ToContainTextAsync("was not stored");
    }
}
