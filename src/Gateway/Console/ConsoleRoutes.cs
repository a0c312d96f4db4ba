using System.Security.Cryptography;
using ControlMesh.Gateway.Access;
using ControlMesh.Gateway.Api;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.StaticFiles;
using Microsoft.Net.Http.Headers;

// A namespace named after the folder would hide System.Console from the whole project.
namespace ControlMesh.Gateway.OperatorConsole;

/// <summary>
/// Serves the console's embedded files. They hold no data, and the sign-in page is among them, so anyone may have them.
/// </summary>
internal sealed class ConsoleRoutes : IHttpRoutes
{
    private const string Folder = "console/", Page = "index.html";

    public void Map(IEndpointRouteBuilder routes)
    {
        var assembly = typeof(ConsoleRoutes).Assembly;
        var types = new FileExtensionContentTypeProvider();
        var resources = assembly.GetManifestResourceNames();
        foreach (var resource in resources.Where(name => name.StartsWith(Folder, StringComparison.Ordinal)))
        {
            using var stream = assembly.GetManifestResourceStream(resource)!;
            var bytes = new byte[stream.Length];
            stream.ReadExactly(bytes);

            var name = resource[Folder.Length..];
            var tag = new EntityTagHeaderValue($"\"{Convert.ToHexString(SHA256.HashData(bytes))}\"");
            var file = TypedResults.Bytes(
                bytes, $"{types.Mappings[Path.GetExtension(name)]}; charset=utf-8", entityTag: tag);
            routes.MapGet(name == Page ? "/" : $"/{name}", http =>
            {
                // A browser keeps its copy but asks each time, so it never runs an old console against a new node.
                http.Response.Headers.CacheControl = "no-cache";
                return file.ExecuteAsync(http);
            }).For(Role.Anyone).ExcludeFromDescription();
        }
    }
}
