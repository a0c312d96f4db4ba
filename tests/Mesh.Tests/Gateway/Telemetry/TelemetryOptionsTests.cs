using ControlMesh.Actors.Telemetry;
using OpenTelemetry.Exporter;

namespace ControlMesh.Mesh.Tests.Gateway.Telemetry;

public class TelemetryOptionsTests
{
    private const string Endpoint = "EXPORTER_OTLP_ENDPOINT=http://127.0.0.1:4317";

    [Theory]
    [InlineData("SERVICE_NAME=plant")]
    [InlineData("EXPORTER_OTLP_ENDPOINT= ")]
    [InlineData(Endpoint, "SDK_DISABLED=True")]
    [InlineData(Endpoint, "TRACES_EXPORTER=none", "METRICS_EXPORTER=prometheus", "LOGS_EXPORTER=None")]
    public void Nothing_is_exported_unless_it_is_asked_for(params string[] variables)
    {
        var options = Read(variables);

        Assert.All([options.Traces, options.Metrics, options.Logs], Assert.Null);
        Assert.Empty(options.Warnings);
    }

    [Theory]
    [InlineData("http://127.0.0.1:4317/", OtlpExportProtocol.Grpc, Endpoint)]
    [InlineData("http://127.0.0.1:4317/v1/traces", OtlpExportProtocol.HttpProtobuf, Endpoint, "EXPORTER_OTLP_PROTOCOL=http/protobuf")]
    [InlineData("http://127.0.0.1:4318/v1/traces", OtlpExportProtocol.HttpProtobuf, "EXPORTER_OTLP_ENDPOINT=http://127.0.0.1:4318")]
    [InlineData("https://localhost/otlp/v1/traces", OtlpExportProtocol.HttpProtobuf, "EXPORTER_OTLP_ENDPOINT=https://localhost/otlp/")]
    [InlineData("http://127.0.0.1:9/own", OtlpExportProtocol.HttpProtobuf, Endpoint, "EXPORTER_OTLP_TRACES_ENDPOINT=http://127.0.0.1:9/own")]
    [InlineData("http://127.0.0.1:4317/", OtlpExportProtocol.Grpc, Endpoint, "EXPORTER_OTLP_PROTOCOL=http/protobuf", "EXPORTER_OTLP_TRACES_PROTOCOL=grpc")]
    public void Only_the_general_endpoint_gets_a_signals_path(string url, OtlpExportProtocol protocol, params string[] variables) =>
        Assert.Equal(new OtlpTarget(new Uri(url), protocol), Read(variables).Traces);

    [Theory]
    [InlineData(null, "", "")]
    [InlineData(1.0, "parentbased_always_on", "")]
    [InlineData(0.0, "always_off", "0.5")]
    [InlineData(0.25, "parentbased_traceidratio", "0.25")]
    [InlineData(1.0, "traceidratio", "")]
    public void The_standard_samplers_are_understood(double? share, string sampler, string argument) =>
        Assert.Equal(share, Read(Endpoint, $"TRACES_SAMPLER={sampler}", $"TRACES_SAMPLER_ARG={argument}").SampledShare);

    [Theory]
    [InlineData("EXPORTER_OTLP_ENDPOINT=localhost:4317")]
    [InlineData("TRACES_EXPORTER=otlp")]
    [InlineData("TRACES_EXPORTER=zipkin", Endpoint)]
    [InlineData("EXPORTER_OTLP_PROTOCOL=http/json", Endpoint)]
    [InlineData("EXPORTER_OTLP_HEADERS=Bearer hunter2", Endpoint)]
    [InlineData("EXPORTER_OTLP_TIMEOUT=10s", Endpoint)]
    [InlineData("TRACES_SAMPLER=sometimes", Endpoint)]
    [InlineData("TRACES_SAMPLER_ARG=0,5", "TRACES_SAMPLER=traceidratio", Endpoint)]
    public void A_mistake_is_one_warning_that_names_its_variable_and_no_secret(params string[] variables)
    {
        var warning = Assert.Single(Read(variables).Warnings);

        Assert.StartsWith($"OTEL_{variables[0].Split('=')[0]} ", warning, StringComparison.Ordinal);
        Assert.DoesNotContain("hunter2", warning, StringComparison.Ordinal);
    }

    private static TelemetryOptions Read(params string[] variables) =>
        new(variables.Select(pair => pair.Split('=', 2)).ToDictionary(pair => "OTEL_" + pair[0], string? (pair) => pair[1]).GetValueOrDefault);
}
