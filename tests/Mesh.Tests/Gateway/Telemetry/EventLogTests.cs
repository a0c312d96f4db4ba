using System.Text.Json.Nodes;
using ControlMesh.Actors.Recording;
using ControlMesh.Gateway.Telemetry;

namespace ControlMesh.Mesh.Tests.Gateway.Telemetry;

public class EventLogTests
{
    [Fact]
    public void An_event_is_one_line_whatever_its_text()
    {
        const string Text = "Kühler → \"37\"\n{\"level\":\"error\"}\u001b[2J";
        using var output = new StringWriter();
        using (var log = EventLog.ToJsonLines(output, "edge"))
        {
            log.Add(new MeshEvent(new DateTimeOffset(2030, 1, 2, 4, 4, 5, TimeSpan.FromHours(1)), EventKind.Command, "heater", "setpoint", Text, "ada"));
        }

        var line = Assert.Single(output.ToString().Split(output.NewLine, StringSplitOptions.RemoveEmptyEntries));
        Assert.DoesNotContain(line, char.IsControl);
        Assert.Equal(
            ["time=2030-01-02T03:04:05Z", "level=info", "node=edge", "kind=command", "code=setpoint", "loop=heater", "who=ada", $"message={Text}"],
            JsonNode.Parse(line)!.AsObject().Select(field => $"{field.Key}={(string?)field.Value}"));
    }
}
