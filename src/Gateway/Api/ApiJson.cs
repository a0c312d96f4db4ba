using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using ControlMesh.Plants;

namespace ControlMesh.Gateway.Api;

/// <summary>
/// How the API reads and writes JSON. A request with a misspelt, missing or repeated key is refused, not guessed at.
/// </summary>
internal static class ApiJson
{
    private const int MaxNesting = 64;

    public static JsonSerializerOptions Options { get; } =
        Configure(new JsonSerializerOptions(JsonSerializerDefaults.Web));

    public static JsonSerializerOptions Configure(JsonSerializerOptions options)
    {
        // No reply is ever HTML or part of it, so quotes and degree signs need no escapes.
        options.Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping;
        options.NumberHandling = JsonNumberHandling.Strict;
        options.AllowDuplicateProperties = false;
        options.RespectRequiredConstructorParameters = true;
        options.MaxDepth = MaxNesting;
        options.Converters.Add(new JsonStringEnumConverter(JsonNamingPolicy.KebabCaseLower, allowIntegerValues: false));
        return options;
    }

    /// <summary>JSON has neither NaN nor infinity.</summary>
    public static double? OrNull(this double value) => double.IsFinite(value) ? value : null;

    public static double?[] Ends(this Interval interval) => [interval.Low.OrNull(), interval.High.OrNull()];

    /// <summary>Milliseconds, to the microsecond.</summary>
    public static double Ms(this TimeSpan time) => Math.Round(time.TotalMilliseconds, 3);
}
