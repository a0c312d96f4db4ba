using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace ControlMesh.EndToEnd.Tests.Console;

[Collection(nameof(ControlRoom))]
public class SessionTests(ControlRoom room) : ConsoleTest(room)
{
    [SkippableFact]
    public async Task A_killed_node_cancels_an_open_question_and_is_regained_with_its_set_point()
    {
        var page = await Room.ShowAsync("loop?loop=remembered");
        await page.EnterAsync("level set point", "4.25");
        await Expect(page.Feedback()).ToContainTextAsync("Done");
        await page.EnterAsync("level set point", "7");
        await Expect(page.GetByRole(AriaRole.Dialog)).ToBeVisibleAsync();

        Room.KillNode();
        var starting = Room.StartNodeAsync();
        await Expect(page.Panel("Status")).ToContainTextAsync("Connection lost");
        await starting;
        await page.UntilLiveAsync();

        await Expect(page.GetByRole(AriaRole.Dialog)).ToBeHiddenAsync();
        await page.Labelled("level set point").PressAsync("Escape");
        await Expect(page.Labelled("level set point")).ToHaveValueAsync("4.25");
        await Expect(page.Button("Manual")).ToBeEnabledAsync();
    }

    [SkippableFact]
    public async Task A_silent_node_makes_values_stale_and_commands_disabled_until_it_is_back()
    {
        var page = await Room.ShowAsync("loop?loop=remembered");
        await Expect(page.Button("Manual")).ToBeEnabledAsync();

        Room.Node!.Signal("STOP");
        try
        {
            await Expect(page.Panel("Status")).ToContainTextAsync("Connection lost");
            await Expect(page.Labelled("level now")).ToHaveCSSAsync("text-decoration-line", "line-through");
            await Expect(page.Button("Manual")).ToBeDisabledAsync();
            await Expect(page.Labelled("level set point")).ToBeDisabledAsync();
        }
        finally
        {
            Room.Node.Signal("CONT");
        }

        await Expect(page.Labelled("level now")).ToHaveCSSAsync("text-decoration-line", "none");
        await Expect(page.Button("Manual")).ToBeEnabledAsync();
    }

    [SkippableFact]
    public async Task A_viewer_signs_in_and_sees_values_and_why_the_controls_are_disabled()
    {
        var page = await Room.Browser!.OpenAsync(Room.Url);
        await using var window = page.Context;
        await page.GotoAsync("/#/loop?loop=stalled");
        await page.SignInAsync(ControlRoom.Viewer, "not the password");
        await Expect(page.GetByRole(AriaRole.Alert)).ToContainTextAsync("wrong");
        Assert.Empty(await Axe.FindingsAsync(page));

        await page.SignInAsync(ControlRoom.Viewer, ControlRoom.Password);
        await Expect(page.Labelled("level now")).ToHaveTextAsync("4.00 m");
        await Expect(page.Panel("Control")).ToContainTextAsync("This needs the operator role, and yours is viewer.");
        await Expect(page.Labelled("level set point")).ToBeDisabledAsync();
        await Expect(page.Button("Manual")).ToBeDisabledAsync();
        await Expect(page.Button("Pin pid")).ToBeDisabledAsync();

        await page.Link("Its faults").ClickAsync();
        await Expect(page.Button("Inject into stalled")).ToBeDisabledAsync();
        await page.Button("Sign out").ClickAsync();
        await Expect(page.Button("Sign in")).ToBeVisibleAsync();
    }
}
