using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace ControlMesh.EndToEnd.Tests.Console;

/// <summary>Finds things as an operator does: by their role and their words.</summary>
internal static class Pages
{
    public static ILocator Button(this IPage page, string name) => page.GetByRole(AriaRole.Button, new() { Name = name, Exact = true });

    public static ILocator Link(this IPage page, string name) =>
        page.GetByRole(AriaRole.Main).GetByRole(AriaRole.Link, new() { Name = name, Exact = true });

    public static ILocator Panel(this IPage page, string name) => page.GetByRole(AriaRole.Region, new() { Name = name, Exact = true });

    public static ILocator Labelled(this IPage page, string label) => page.GetByLabel(label, new() { Exact = true });

    public static ILocator Rung(this IPage page, string name) => page.GetByRole(AriaRole.Listitem, new() { Name = name, Exact = true });

    public static ILocator Row(this IPage page, string text) => page.GetByRole(AriaRole.Row).Filter(new() { HasText = text });

    /// <summary>What the console says of the last command.</summary>
    public static ILocator Feedback(this IPage page) => page.GetByRole(AriaRole.Status);

    public static Task UntilLiveAsync(this IPage page) => Expect(page.GetByRole(AriaRole.Banner)).ToContainTextAsync("Live");

    public static async Task EnterAsync(this IPage page, string label, string text)
    {
        await page.Labelled(label).FillAsync(text);
        await page.Labelled(label).PressAsync("Enter");
    }

    public static async Task SignInAsync(this IPage page, string name, string password)
    {
        await page.Labelled("Name").FillAsync(name);
        await page.EnterAsync("Password", password);
    }
}
