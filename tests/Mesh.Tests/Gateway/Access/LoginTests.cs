using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using ControlMesh.Gateway.Access;
using ControlMesh.Mesh.Tests.Gateway.Api;

namespace ControlMesh.Mesh.Tests.Gateway.Access;

public sealed class LoginTests : IDisposable
{
    private const string Manual = "PUT /api/loops/heater-1/mode", ToManual = """{"mode": "manual"}""";
    private const string Right = """{"name": "Ann", "password": "correct horse"}""", Wrong = """{"name": "ann", "password": "wrong horse"}""";

    private static readonly Account Ann = Account.ForUser("ann", Role.Operator, "correct horse");

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Accounts_take_effect_on_a_running_node_and_losing_them_locks_it()
    {
        await using var node = await ServedNode.StartAsync(data: _folder.Root);
        var (api, file) = (node.Api, new AccountFile(_folder.Root));
        Assert.Equal("false", (await api.OkAsync("GET /api/session")).At("loginRequired"));

        file.Change(accounts => accounts.Add(Ann));
        await api.RefusedAsync(401, "Log in", "GET /api/loops");
        await api.RefusedAsync(401, "wrong", "POST /api/session", Wrong);
        var login = await api.SendAsync("POST /api/session", Right);
        Assert.Contains("samesite=strict; httponly", login.Headers.GetValues("Set-Cookie").Single(), StringComparison.Ordinal);
        await api.OkAsync(Manual, ToManual);
        await api.UntilAsync("/api/events?kind=command", log => log["items"].With("code", "mode").At("who") == "ann");

        Assert.Equal(0, (await Meshes.Command("access", "role", "ann", "--role", "viewer", "--data", _folder.Root)).Status);
        await api.RefusedAsync(403, "operator", Manual, ToManual);
        await api.OkAsync("DELETE /api/session");
        await api.RefusedAsync(401, "Log in", "GET /api/loops");

        await api.OkAsync("POST /api/session", Right);
        await using var stream = await api.Http.GetStreamAsync("/api/stream");
        file.Change(accounts => accounts[0] = Account.ForUser("ann", Role.Viewer, "another horse"));
        await api.RefusedAsync(401, "Log in", "GET /api/loops");
        await stream.CopyToAsync(Stream.Null).WaitAsync(TimeSpan.FromSeconds(60));

        File.Delete(file.Path);
        await api.RefusedAsync(401, "Log in", "GET /api/loops");
        await api.OkAsync("GET /healthz");
    }

    [Fact]
    public async Task After_five_failures_even_the_right_password_must_wait()
    {
        new AccountFile(_folder.Root).Change(accounts => accounts.Add(Ann));
        await using var node = await ServedNode.StartAsync(data: _folder.Root);
        for (var i = 0; i < SessionRoutes.PerNameAndAddress; i++)
        {
            await node.Api.RefusedAsync(401, "wrong", "POST /api/session", Wrong);
        }

        await node.Api.RefusedAsync(429, "Wait", "POST /api/session", Right);
        await node.Api.RefusedAsync(401, "wrong", "POST /api/session", """{"name": "bob", "password": "correct horse"}""");
    }

    [Fact]
    public async Task A_session_over_https_and_a_shelf_outlive_a_restart()
    {
        using var key = ECDsa.Create();
        using var made = new CertificateRequest("CN=localhost", key, HashAlgorithmName.SHA256).CreateSelfSigned(
            DateTimeOffset.UtcNow, DateTimeOffset.UtcNow.AddDays(1));
        using var certificate = X509CertificateLoader.LoadPkcs12(made.Export(X509ContentType.Pkcs12), null);
        var cookies = new CookieContainer();
        ApiClient Browser(string url) => new(url, handler: new SocketsHttpHandler
        {
            UseProxy = false,
            CookieContainer = cookies,
            SslOptions = { RemoteCertificateValidationCallback = (_, shown, _, _) => shown?.GetCertHashString() == certificate.Thumbprint },
        });
        new AccountFile(_folder.Root).Change(accounts => accounts.Add(Ann with { Role = Role.Engineer }));

        string url;
        await using (var first = await ServedNode.StartAsync(data: _folder.Root, change: http => http with { Certificates = [certificate] }))
        {
            using var api = Browser(url = first.Url);
            await api.OkAsync("POST /api/session", Right);
            await api.OkAsync("POST /api/loops/heater-1/faults", "{type: sensor-dropout, signal: temperature}");
            await api.UntilAsync("/api/alarms", alarms => alarms.With("id", "heater-1:reading") is not null);
            await api.RefusedAsync(400, "24h", "PUT /api/alarms/heater-1:reading/shelf", """{"for": "25h"}""");
            await api.OkAsync("PUT /api/alarms/heater-1:reading/shelf", """{"for": "1h", "note": "<b>on order</b>"}""");
        }

        await using var second = await ServedNode.StartAsync(
            data: _folder.Root, change: http =>
                http with { Certificates = [certificate], Address = IPEndPoint.Parse(new Uri(url).Authority) });
        using var again = Browser(url);
        var alarm = (await again.OkAsync("GET /api/alarms")).With("id", "heater-1:reading");
        Assert.Equal(("ann", "<b>on order</b>"), (alarm.At("shelf.who"), alarm.At("shelf.note")));
        Assert.True(cookies.GetAllCookies().Single().Secure);
        if (!OperatingSystem.IsWindows())
        {
            foreach (var secret in Directory.GetFiles(_folder.PathOf("keys")).Append(_folder.PathOf("accounts.json")))
            {
                Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(secret));
            }
        }
    }

    [Fact]
    public async Task A_token_is_shown_once_and_stored_only_as_a_hash()
    {
        Task<CommandOutput> Access(params string[] words) => Meshes.Command(["access", .. words, "--data", _folder.Root]);
        var token = (await Access("token", "scada", "--role", "operator")).Output.Trim();

        Assert.DoesNotContain(token, File.ReadAllText(_folder.PathOf("accounts.json")), StringComparison.Ordinal);
        Assert.Equal(Role.Operator, new AccountStore(_folder.Root, new()).Token(token)?.Role);
        Assert.Matches("scada +token +operator", (await Access("list")).Output);
        Assert.Contains("--role", (await Access("token", "other")).Error, StringComparison.Ordinal);
        Assert.Contains("Did you mean 'scada'", (await Access("remove", "scadda")).Error, StringComparison.Ordinal);
        Assert.Equal(0, (await Access("remove", "scada")).Status);
        Assert.Null(new AccountStore(_folder.Root, new()).Token(token));
    }

    [Theory]
    [InlineData("""{"version": 2, "people": []}""", "Upgrade")]
    [InlineData("""{"version": 1, "accounts": [{"name": "ann"}]}""", "damaged")]
    [InlineData("""{"accounts": []}""", "damaged")]
    [InlineData("", "damaged")]
    public async Task Accounts_that_cannot_be_read_are_not_overwritten(string text, string words)
    {
        var path = _folder.Write("accounts.json", text);

        var result = await Meshes.Command("access", "token", "scada", "--role", "viewer", "--data", _folder.Root);

        Assert.Equal((2, text), (result.Status, File.ReadAllText(path)));
        Assert.Contains(words, result.Error, StringComparison.Ordinal);
    }
}
