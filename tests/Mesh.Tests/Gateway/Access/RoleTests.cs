using System.Text.RegularExpressions;
using ControlMesh.Gateway.Access;
using ControlMesh.Gateway.Api;
using ControlMesh.Gateway.Api.Hosting;
using ControlMesh.Mesh.Tests.Gateway.Api;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace ControlMesh.Mesh.Tests.Gateway.Access;

public sealed partial class RoleTests
{
    /// <summary>The rules are taken from the manual, so a route that is missing there fails this test too.</summary>
    [Fact]
    public async Task Every_route_admits_exactly_the_roles_that_the_manual_gives_it()
    {
        using var folder = new ScratchFolder();
        var tokens = new Dictionary<Role, string?> { [Role.Anyone] = null };
        new AccountFile(folder.Root).Change(accounts => accounts.AddRange(Enum.GetValues<Role>().Skip(1).Select(role =>
        {
            var account = Account.ForToken(role.Word(), role, out var token);
            tokens[role] = token;
            return account;
        })));
        await using var node = await ServedNode.StartAsync(data: folder.Root);
        var rules = File.ReadLines(Path.Combine(Repository.Root, "docs", "api.md")).Select(line => RouteRow().Match(line)).Where(
            row => row.Success)
            .ToDictionary(row => row.Groups[1].Value, row => Enum.Parse<Role>(row.Groups[2].Value, ignoreCase: true));
        var routes = node.Service<HttpHost>().Routes.SelectMany(route => route.Metadata.GetRequiredMetadata<IHttpMethodMetadata>().HttpMethods
            .Select(method =>
                $"{method} {route.RoutePattern.RawText!.TrimEnd('/').Replace("{documentName}", "v1", StringComparison.Ordinal)}")).ToList();
        Assert.Equal(rules.Keys.Where(route => route != "GET /metrics").Order(), routes.Order());

        foreach (var (role, token) in tokens)
        {
            using var api = new ApiClient(node.Url, token);
            foreach (var route in routes)
            {
                var status = (await api.SendAsync(Parameter().Replace(route, "0"))).Status;
                var expected = role >= rules[route] ? "admitted" : role == Role.Anyone ? "401" : "403";
                Assert.Equal((route, role, expected), (route, role, status is 401 or 403 or >= 500 ? $"{status}" : "admitted"));
            }
        }

        using var viewer = new ApiClient(node.Url, tokens[Role.Viewer]);
        await viewer.UntilAsync("/api/events?kind=command",
            log => log["items"]!.AsArray().Any(entry => (entry.At("code"), entry.At("who")) == ("mode-refused", "viewer")));
        var described = (await viewer.OkAsync("GET /openapi/v1.json"))["paths"]!.AsObject()
            .SelectMany(path => path.Value!.AsObject().Select(method => $"{method.Key.ToUpperInvariant()} {path.Key}"));
        Assert.Equal(["GET /openapi/v1.json"], routes.Except(described));
    }

    [Fact]
    public async Task A_route_without_a_rule_keeps_the_node_from_starting()
    {
        var error = await Assert.ThrowsAsync<InvalidOperationException>(
            () => ServedNode.StartAsync(add: node => node.AddSingleton<IHttpRoutes, Unruled>()));

        Assert.Contains("/forgotten", error.Message, StringComparison.Ordinal);
    }

    [GeneratedRegex(@"^\| `([A-Z]+ /[^`]*)` \| (\w+) \|")]
    private static partial Regex RouteRow();

    [GeneratedRegex(@"\{\w+\}")]
    private static partial Regex Parameter();

    private sealed class Unruled : IHttpRoutes
    {
        public void Map(IEndpointRouteBuilder routes) => routes.MapGet("/forgotten", () => "open");
    }
}
