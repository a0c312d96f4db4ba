using System.Text.RegularExpressions;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace ControlMesh.EndToEnd.Tests.Console;

[Collection(nameof(ControlRoom))]
public class OperatingTests(ControlRoom room) : ConsoleTest(room)
{
    [SkippableFact]
    public async Task The_level_follows_a_set_point_once_a_large_change_is_confirmed()
    {
        var page = await Room.ShowAsync("overview");
        await page.Link("filled").ClickAsync();
        await Expect(page.Labelled("level now")).ToHaveTextAsync("4.00 m");

        foreach (var (entry, flaw) in new[] { ("8.5", "Enter 1 to 8 m"), ("5 m", "Enter a number"), ("5,500", "Write 5500 or 5.500") })
        {
            await page.EnterAsync("level set point", entry);
            await Expect(page.Panel("Control")).ToContainTextAsync(flaw);
        }

        // A second Enter lands on Cancel.
        await page.EnterAsync("level set point", "7");
        await Expect(page.GetByRole(AriaRole.Dialog)).ToContainTextAsync("from 4.00 m to 7 m");
        await page.Keyboard.PressAsync("Enter");
        await page.EnterAsync("level set point", "5,5");
        await page.Button("Set to 5.5 m").ClickAsync();

        await Expect(page.Labelled("level now")).ToHaveTextAsync(new Regex(@"^5\.(4[5-9]|5[0-5]) m$"));
        await Expect(page.Row("command: setpoints")).ToHaveTextAsync(new Regex($@"5\.5 \(was 4\).*{ControlRoom.Engineer}"));
        var export = await page.RunAndWaitForDownloadAsync(() => page.Link("Export CSV").ClickAsync());
        Assert.StartsWith("date,time,level,level.setpoint", File.ReadLines(await export.PathAsync()).First(), StringComparison.Ordinal);
    }

    [SkippableFact]
    public async Task A_stalled_mpc_shows_pid_with_its_reason_and_the_waterfall_and_then_comes_back()
    {
        var page = await Room.ShowAsync("faults?loop=stalled");
        await Expect(page.Rung("mpc")).ToContainTextAsync("Serving");
        await page.GetByLabel("Delay").And(page.GetByRole(AriaRole.Textbox)).FillAsync("300ms");
        await page.Labelled("Lasts").FillAsync("");
        await page.Button("Inject into stalled").ClickAsync();

        await Expect(page.Rung("pid")).ToContainTextAsync("Serving");
        await Expect(page.Rung("mpc")).ToContainTextAsync("mpc missed the deadline");
        await Expect(page.Labelled("Which rung served")).ToContainTextAsync("pid");

        await Room.ShowAsync("timing?loop=stalled");
        await page.GetByRole(AriaRole.Link, new() { Name = "mpc → pid: mpc missed the deadline" }).First.ClickAsync();
        await Expect(page.Labelled("Stages")).ToContainTextAsync(new Regex("Sensor.*Rung mpclate: no answer.*Rung pid.*served.*Actuator"));

        await Room.ShowAsync("faults?loop=stalled");
        await page.Button("Clear controller-delay on stalled").ClickAsync();
        await Expect(page.Rung("mpc")).ToContainTextAsync("Serving");
    }

    [SkippableFact]
    public async Task A_loop_goes_to_manual_and_back_to_a_pinned_rung()
    {
        var page = await Room.ShowAsync("loop?loop=by-hand");
        var mode = page.GetByRole(AriaRole.Definition).First;
        await Expect(page.Labelled("valve manual value")).ToBeDisabledAsync();

        await page.Button("Manual").ClickAsync();
        await Expect(mode).ToHaveTextAsync("Manual");
        await page.EnterAsync("valve manual value", "45");
        await Expect(page.Labelled("valve now")).ToHaveTextAsync("45.0 %");

        await page.Button("Pin pid").ClickAsync();
        await page.Button("Auto").ClickAsync();
        await Expect(mode).ToHaveTextAsync("Auto");
        await Expect(page.Rung("mpc")).ToContainTextAsync("An operator has pinned pid");
        await Expect(page.Labelled("valve now")).Not.ToHaveTextAsync("45.0 %");
    }

    [SkippableFact]
    public async Task A_trip_is_reset_only_once_its_reading_is_back_and_the_dialog_says_what_will_be_written()
    {
        var page = await Room.ShowAsync("loop?loop=tripped");
        await Expect(page.Button("Reset trip")).ToHaveCountAsync(0);
        await page.Button("Recover").ClickAsync();
        await Expect(page.GetByRole(AriaRole.Dialog)).ToContainTextAsync("will be bypassed");
        await page.Button("Cancel").ClickAsync();

        await page.Link("Its faults").ClickAsync();
        await page.Button("Clear sensor-bias on tripped").ClickAsync();
        await page.Link("Open the loop").ClickAsync();
        await Expect(page.Labelled("level now")).ToHaveTextAsync("4.00 m");
        await page.Button("Reset trip").ClickAsync();
        await Expect(page.GetByRole(AriaRole.Dialog)).ToContainTextAsync("aiming for level = 4 m");
        await page.Button("Reset the trip").ClickAsync();
        await Expect(page.GetByRole(AriaRole.Definition).First).ToHaveTextAsync("Auto");
    }

    [SkippableFact]
    public async Task An_alarm_is_acknowledged_and_shelved_and_its_note_stays_text()
    {
        const string Note = "<b>on order</b>";
        var page = await Room.ShowAsync("alarms");
        var alarm = page.GetByRole(AriaRole.Row).Filter(new() { Has = page.Button("Acknowledge blind safe") });

        await page.Button("Acknowledge blind safe").ClickAsync();
        await Expect(alarm).ToContainTextAsync($"acknowledged by {ControlRoom.Engineer}");

        await page.Button("Shelve blind safe").ClickAsync();
        await page.EnterAsync("Note", Note);
        await page.Button("Shelved 1").ClickAsync();
        await Expect(alarm).ToContainTextAsync($"by {ControlRoom.Engineer}: {Note}");
        await Expect(page.Panel("Audit log")).ToContainTextAsync(Note);
    }
}
