using System.Security.Claims;
using System.Text;
using ControlMesh.Actors.Cluster;
using ControlMesh.Gateway.Access;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.DependencyInjection;

namespace ControlMesh.Gateway.Api.Edges;

/// <summary>A request as it crosses from one edge to another.</summary>
internal sealed record EdgeRequest(string Who, Role Role, string Method, string Path, string Query, byte[] Body)
{
    /// <summary>What an edge asks on its own behalf.</summary>
    public static EdgeRequest Read(string path, string query = "") =>
        new("edge", Role.Viewer, HttpMethods.Get, path, query, []);

    public static EdgeRequest For(ClaimsPrincipal user, string method, string path, string query, byte[] body) =>
        new(user.Identity!.Name!, user.Role(), method, path, query, body);
}

internal sealed record EdgeReply(int Status, string ContentType, string Disposition, byte[] Body);

/// <summary>
/// Carries API requests between edges, where they pass the same routes, roles and audit as any other.
/// </summary>
internal sealed class Tunnel(IClusterView? cluster = null)
{
    private const byte Version = 1;
    private const int MaxReplyBytes = IClusterView.MaxBytes - 4096;

    private (RequestDelegate Pipeline, IServiceProvider Services) _app;

    /// <summary>Whether a request came through the tunnel, and so is not passed on again.</summary>
    public static bool Carried(HttpContext http) => http.Features.Get<EdgeRequest>() is not null;

    public static bool IsWarmUp(HttpContext http) => http.Features.Get<EdgeRequest>()?.Who == "";

    public void Attach(RequestDelegate pipeline, IServiceProvider services) => _app = (pipeline, services);

    /// <summary>Has the first requests compiled before sample 0, and then takes those of other edges.</summary>
    public async Task OpenAsync()
    {
        foreach (var path in (string[])["/healthz", "/api/loops"])
        {
            await AnswerAsync(EdgeRequest.Read(path, "?node=") with { Who = "" }, CancellationToken.None)
                .ConfigureAwait(false);
        }

        cluster?.Handler = async (bytes, cancellation) =>
        {
            var (words, body) = Unpack(bytes);
            var request = new EdgeRequest(words[0], Enum.Parse<Role>(words[1]), words[2], words[3], words[4], body);
            var reply = await AnswerAsync(request, cancellation).ConfigureAwait(false);
            return Pack(
                [FormattableString.Invariant($"{reply.Status}"), reply.ContentType, reply.Disposition], reply.Body);
        };
    }

    /// <exception cref="IOException">The edge did not answer.</exception>
    public async Task<EdgeReply> AskAsync(string edge, EdgeRequest request, CancellationToken cancellation)
    {
        var bytes = Pack(
            [request.Who, request.Role.ToString(), request.Method, request.Path, request.Query], request.Body);
        var (words, body) = Unpack(await cluster!.AskAsync(edge, bytes, cancellation).ConfigureAwait(false));
        return new EdgeReply(
            int.Parse(words[0], System.Globalization.CultureInfo.InvariantCulture), words[1], words[2], body);
    }

    private static byte[] Pack(string[] words, byte[] body)
    {
        using var bytes = new MemoryStream(body.Length + 256);
        using var writer = new BinaryWriter(bytes, Encoding.Default);
        writer.Write([Version, (byte)words.Length]);
        Array.ForEach(words, writer.Write);
        writer.Write(body);
        return bytes.ToArray();
    }

    private static (string[] Words, byte[] Body) Unpack(byte[] bytes)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes));
        if (reader.ReadByte() != Version)
        {
            throw new IOException("The two edges run versions of ControlMesh whose APIs differ.");
        }

        string[] words = [.. Enumerable.Range(0, reader.ReadByte()).Select(_ => reader.ReadString())];
        return (words, bytes[(int)reader.BaseStream.Position..]);
    }

    private async Task<EdgeReply> AnswerAsync(EdgeRequest request, CancellationToken cancellation)
    {
        using var scope = _app.Services.CreateScope();
        using var output = new ReplyStream();
        var http = new DefaultHttpContext
        {
            RequestServices = scope.ServiceProvider,
            RequestAborted = cancellation,
            User = Account.Principal(request.Who, request.Role),
            Request =
            {
                Method = request.Method,
                Path = new PathString(request.Path),
                QueryString = new QueryString(request.Query),
            },
        };
        http.Request.Body = new MemoryStream(request.Body);
        http.Response.Body = output;
        http.Features.Set(request);
        http.Features.Set<IHttpRequestBodyDetectionFeature>(new BodyDetection(request.Body.Length > 0));
        await _app.Pipeline(http).ConfigureAwait(false);
        await http.Response.CompleteAsync().ConfigureAwait(false);
        return new EdgeReply(
            http.Response.StatusCode,
            http.Response.ContentType ?? "",
            http.Response.Headers.ContentDisposition.ToString(),
            output.ToArray());
    }

    private sealed record BodyDetection(bool CanHaveBody) : IHttpRequestBodyDetectionFeature;

    /// <summary>
    /// In a class derived from <see cref="MemoryStream"/>, every write of several bytes comes to this method.
    /// </summary>
    private sealed class ReplyStream : MemoryStream
    {
        public override void Write(byte[] buffer, int offset, int count)
        {
            if (Length + count > MaxReplyBytes)
            {
                throw new RefusalException(
                    StatusCodes.Status413PayloadTooLarge,
                    "The reply is too large to pass between edges. Ask for a shorter range, or ask the loop's own edge.");
            }

            base.Write(buffer, offset, count);
        }
    }
}
