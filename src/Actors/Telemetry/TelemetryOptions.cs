using System.Globalization;
using OpenTelemetry.Exporter;

namespace ControlMesh.Actors.Telemetry;

/// <summary>
/// What the standard OTEL_* variables ask for. A mistake in them is a warning, because it must not keep a rig from
/// being controlled.
/// </summary>
internal sealed class TelemetryOptions
{
    private const string Otlp = "OTEL_EXPORTER_OTLP_";
    private const int OtlpHttpPort = 4318;

    private readonly Func<string, string?> _variable;
    private readonly List<string> _warnings = [];

    /// <param name="variable">Looks up an environment variable.</param>
    public TelemetryOptions(Func<string, string?> variable)
    {
        _variable = variable;
        IsDisabled = Word("OTEL_SDK_DISABLED") == "true";
        if (!IsDisabled)
        {
            Traces = TargetOf("TRACES");
            Metrics = TargetOf("METRICS");
            Logs = TargetOf("LOGS");
            SampledShare = Traces is null ? null : ReadSampler();
        }
    }

    public bool IsDisabled { get; }

    public OtlpTarget? Traces { get; }

    public OtlpTarget? Metrics { get; }

    public OtlpTarget? Logs { get; }

    /// <summary>The share of ordinary samples that are traced, or null to trace them at a steady pace.</summary>
    public double? SampledShare { get; }

    public IEnumerable<string> Warnings => _warnings.Distinct();

    private string? Text(string name) => _variable(name)?.Trim() is { Length: > 0 } text ? text : null;

    private string? Word(string name) => Text(name)?.ToLowerInvariant();

    /// <summary>A signal's own variable comes before the general one.</summary>
    private string NameOf(string signal, string setting) =>
        Text($"{Otlp}{signal}_{setting}") is null ? Otlp + setting : $"{Otlp}{signal}_{setting}";

    private OtlpTarget? TargetOf(string signal)
    {
        var name = NameOf(signal, "ENDPOINT");
        if (!WantsOtlp($"OTEL_{signal}_EXPORTER", name) || Text(name) is not { } text)
        {
            return null;
        }

        // The value is not repeated, since it may hold a password.
        if (!Uri.TryCreate(text, UriKind.Absolute, out var endpoint) || endpoint.Scheme is not ("http" or "https"))
        {
            _warnings.Add($"{name} is not a URL, so nothing is sent there. Write it as in http://127.0.0.1:4317.");
            return null;
        }

        var protocol = ProtocolOf(NameOf(signal, "PROTOCOL"), endpoint);
        if (protocol == OtlpExportProtocol.HttpProtobuf && name == Otlp + "ENDPOINT")
        {
            var path = $"{endpoint.AbsolutePath.TrimEnd('/')}/v1/{signal.ToLowerInvariant()}";
            endpoint = new UriBuilder(endpoint) { Path = path }.Uri;
        }

        var headers = NameOf(signal, "HEADERS");
        if (Text(headers)?.Split(',').Any(pair => pair.IndexOf('=', StringComparison.Ordinal) < 1) == true)
        {
            _warnings.Add(
                $"{headers} is not a list of headers, so nothing is sent with it. "
                + "Write it as in api-key=secret,site=north.");
            return null;
        }

        return new OtlpTarget(endpoint, protocol, Text(headers), TimeoutOf(NameOf(signal, "TIMEOUT")));
    }

    private bool WantsOtlp(string name, string endpoint)
    {
        var exporters = Word(name)?.Split(',', StringSplitOptions.TrimEntries);
        if (exporters?.Except(["otlp", "prometheus", "none"]).Any() == true)
        {
            _warnings.Add($"{name} names an exporter that ControlMesh does not have. Use otlp or none.");
        }

        if (exporters?.Contains("otlp") == true && Text(endpoint) is null)
        {
            _warnings.Add($"{name} is otlp, but nothing is sent without an endpoint. Set {endpoint}.");
        }

        return exporters?.Contains("otlp") ?? true;
    }

    private OtlpExportProtocol ProtocolOf(string name, Uri endpoint)
    {
        switch (Word(name))
        {
            case null:
                var looksLikeHttp = endpoint.Port == OtlpHttpPort || endpoint.AbsolutePath != "/";
                return looksLikeHttp ? OtlpExportProtocol.HttpProtobuf : OtlpExportProtocol.Grpc;
            case "grpc":
                return OtlpExportProtocol.Grpc;
            case "http/protobuf":
                return OtlpExportProtocol.HttpProtobuf;
            default:
                _warnings.Add($"{name} must be grpc or http/protobuf. Using http/protobuf.");
                return OtlpExportProtocol.HttpProtobuf;
        }
    }

    private int? TimeoutOf(string name)
    {
        if (int.TryParse(Text(name), CultureInfo.InvariantCulture, out var milliseconds) && milliseconds > 0)
        {
            return milliseconds;
        }

        if (Text(name) is not null)
        {
            _warnings.Add($"{name} must be a positive whole number of milliseconds. Using 10000.");
        }

        return null;
    }

    /// <summary>A sample's trace has no parent, so each parent-based sampler is the same as its plain form.</summary>
    private double? ReadSampler()
    {
        const string Sampler = "OTEL_TRACES_SAMPLER", Argument = "OTEL_TRACES_SAMPLER_ARG";
        switch (Word(Sampler))
        {
            case null:
                return null;
            case "always_on" or "parentbased_always_on":
                return 1;
            case "always_off" or "parentbased_always_off":
                return 0;
            case "traceidratio" or "parentbased_traceidratio":
                if (double.TryParse(Text(Argument) ?? "1", NumberStyles.Float, CultureInfo.InvariantCulture, out var share)
                    && share is >= 0 and <= 1)
                {
                    return share;
                }

                _warnings.Add($"{Argument} must be a number from 0 to 1, such as 0.01. Using the default sampling.");
                return null;
            default:
                _warnings.Add(
                    $"{Sampler} must be always_on, always_off or traceidratio, with or without parentbased_. "
                    + "Using the default sampling.");
                return null;
        }
    }
}

/// <summary>Where one signal goes.</summary>
internal sealed record OtlpTarget(
    Uri Endpoint, OtlpExportProtocol Protocol, string? Headers = null, int? TimeoutMilliseconds = null)
{
    /// <summary>Certificates and compression stay as the exporter has read them.</summary>
    public OtlpExporterOptions ApplyTo(OtlpExporterOptions options)
    {
        options.Protocol = Protocol;
        options.Endpoint = Endpoint;
        options.Headers = Headers;
        options.TimeoutMilliseconds = TimeoutMilliseconds ?? 10_000;
        return options;
    }
}
