using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace ControlMesh.EndToEnd.Tests.Console;

[Collection(nameof(ControlRoom))]
public class AccessibilityTests(ControlRoom room) : ConsoleTest(room)
{
    [SkippableTheory]
    [InlineData("overview", "target auto")]
    [InlineData("loop?loop=blind", "Served")]
    [InlineData("alarms", "Priority")]
    [InlineData("timing", "Actuator")]
    [InlineData("cluster", "simulated")]
    [InlineData("faults", "until cleared")]
    public async Task Axe_finds_nothing_serious_in_light_or_dark(string address, string shownOnceLoaded)
    {
        var page = await Room.ShowAsync(address);
        await Expect(page.GetByRole(AriaRole.Main)).ToContainTextAsync(shownOnceLoaded);

        var findings = await Axe.FindingsAsync(page);

        Assert.True(findings.Count == 0, string.Join('\n', findings));
    }
}
