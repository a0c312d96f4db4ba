using System.Diagnostics;
using System.Net.Http.Headers;
using System.Text.Json.Nodes;

namespace ControlMesh.Tests;

internal sealed record Reply(int Status, string Text, string? MediaType, HttpResponseHeaders Headers)
{
    public JsonNode Json => JsonNode.Parse(Text)!;

    public string Detail => $"{Json["detail"]}";
}

/// <summary>Calls a node's HTTP API as curl would, and keeps its cookies.</summary>
internal sealed class ApiClient(string url, string? token = null, HttpMessageHandler? handler = null) : IDisposable
{
    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(60);

    public HttpClient Http { get; } = new(handler ?? new SocketsHttpHandler { UseProxy = false })
    {
        BaseAddress = new Uri(url),
        DefaultRequestHeaders = { Authorization = token is null ? null : new("Bearer", token) },
    };

    /// <param name="route">A method and a path, as in "GET /api/loops".</param>
    /// <param name="body">The body, if any.</param>
    /// <param name="headers">Further headers.</param>
    public async Task<Reply> SendAsync(string route, string? body = null, params (string Name, string Value)[] headers)
    {
        var words = route.Split(' ', 2);
        using var request =
            new HttpRequestMessage(new HttpMethod(words[0]), words[1]) { Content = body is null ? null : new StringContent(body) };
        Array.ForEach(headers, header => request.Headers.Add(header.Name, header.Value));
        using var response = await Http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
        var type = response.Content.Headers.ContentType?.MediaType;
        return new Reply((int)response.StatusCode, type == "text/event-stream" ? "" : await response.Content.ReadAsStringAsync(), type,
            response.Headers);
    }

    /// <summary>A request that must succeed.</summary>
    public async Task<JsonNode> OkAsync(string route, string? body = null)
    {
        var reply = await SendAsync(route, body);
        Assert.True(reply.Status < 300, $"{route} gave {reply.Status}: {reply.Text}");
        return reply.Text.Length > 0 ? reply.Json : new JsonObject();
    }

    /// <summary>A request that must get a problem with this status, whose detail holds these words.</summary>
    public async Task RefusedAsync(int status, string words, string route, string? body = null, params (string, string)[] headers)
    {
        var reply = await SendAsync(route, body, headers);
        Assert.True(reply.Status == status && reply.MediaType == "application/problem+json", $"{route} gave {reply.Status}: {reply.Text}");
        Assert.Contains(words, reply.Detail, StringComparison.Ordinal);
    }

    /// <summary>Gets a path again and again, until its reply meets a condition.</summary>
    public async Task<JsonNode> UntilAsync(string path, Func<JsonNode, bool> condition)
    {
        for (var waited = Stopwatch.StartNew(); ; await Task.Delay(50))
        {
            var reply = await SendAsync($"GET {path}");
            if (reply.Status == 200 && condition(reply.Json))
            {
                return reply.Json;
            }

            Assert.True(waited.Elapsed < Timeout, $"Gave up waiting on {path}: {reply.Text}");
        }
    }

    public void Dispose() => Http.Dispose();
}

internal static class JsonReading
{
    /// <summary>The value at a path such as "outputs.0.name" as text, which is empty when there is none.</summary>
    public static string At(this JsonNode? node, string path) =>
        path.Split('.').Aggregate(node, (parent, key) =>
            int.TryParse(key, out var index) ? parent?.AsArray().ElementAtOrDefault(index) : parent?[key])?.ToString() ?? "";

    /// <summary>The first item of a list that has this value at a path.</summary>
    public static JsonNode? With(this JsonNode? list, string path, string value) =>
        list?.AsArray().FirstOrDefault(item => item.At(path) == value);
}
