using ControlMesh.Mesh.Tests.History;

namespace ControlMesh.Mesh.Tests.Gateway.Api;

public sealed class CommandTests
{
    private const string Loop = "/api/loops/heater-1";

    [Fact]
    public async Task An_operator_sets_pins_and_goes_to_manual_and_back()
    {
        await using var node = await ServedNode.StartAsync();
        var api = node.Api;

        var receipt = await api.OkAsync($"PUT {Loop}/setpoints", """{"temperature": 40}""");
        Assert.Equal("false", receipt.At("stored"));
        Assert.Contains("--data", receipt.At("warning"), StringComparison.Ordinal);
        Assert.Equal("40", (await api.OkAsync($"GET {Loop}")).At("setpoints.temperature"));
        await api.UntilAsync(Loop, loop => (double?)loop["outputs"]![0]!["value"] > 35.01 && loop.At("prediction.controller") == "mpc");

        await api.OkAsync($"PUT {Loop}/pin", """{"controller": "pid"}""");
        await api.UntilAsync(Loop, loop => loop.At("controller") == "pid" && loop.At("ladder.0.reason.code") == "pinned");
        await api.OkAsync($"PUT {Loop}/pin", """{"controller": null}""");

        await api.RefusedAsync(409, "not in manual", $"PUT {Loop}/inputs", """{"heater": 1.5}""");
        await api.OkAsync($"PUT {Loop}/mode", """{"mode": "manual"}""");
        await api.OkAsync($"PUT {Loop}/inputs", """{"heater": 1.5}""");
        await api.UntilAsync(Loop, loop => loop.At("mode") == "manual" && loop.At("inputs.0.value") == "1.5");
        var rows = await api.OkAsync("GET /api/loops");
        Assert.Equal(["manual", "auto"], rows.AsArray().Select(row => row.At("targetMode")));
        Assert.Equal("35", rows.At("1.outputs.0.setpoint"));

        await api.OkAsync($"PUT {Loop}/mode", """{"mode": "auto"}""");
        await api.UntilAsync(Loop, loop => loop.At("controller") == "mpc");
        var audit = (await api.OkAsync("GET /api/events?kind=command"))["items"]!.AsArray().Reverse().ToList();
        Assert.Equal(["setpoints", "pin", "pin", "inputs-refused", "mode", "inputs", "mode"], audit.Select(entry => entry.At("code")));
        Assert.Equal(("Set temperature = 40 (was 35).", "local", "heater-1"), (audit[0].At("text"), audit[0].At("who"), audit[0].At("loop")));
    }

    [Fact]
    public async Task A_bad_request_gets_a_problem_with_its_cause_and_changes_nothing()
    {
        await using var node = await ServedNode.StartAsync();
        (int Status, string Words, string Route, string? Body)[] requests =
        [
            (400, "[20, 50]", $"PUT {Loop}/setpoints", """{"temperature": 51}"""),
            (400, "Did you mean 'temperature'", $"PUT {Loop}/setpoints", """{"temperature": 40, "temperatur": 41}"""),
            (400, "at least one", $"PUT {Loop}/setpoints", "{}"),
            (400, "$.temperature", $"PUT {Loop}/setpoints", """{"temperature": "NaN"}"""),
            (400, "$.temperature", $"PUT {Loop}/setpoints", """{"temperature": null}"""),
            (400, "temperature", $"PUT {Loop}/setpoints", """{"temperature": 1e999}"""),
            (400, "not the JSON", $"PUT {Loop}/setpoints", """{"temperature": 40, "temperature": 41}"""),
            (400, "not the JSON", $"PUT {Loop}/setpoints", """{"temperature": 40,5}"""),
            (400, "missing", $"PUT {Loop}/setpoints", null),
            (400, "missing", $"PUT {Loop}/setpoints", "null"),
            (400, "'auto' or 'manual'", $"PUT {Loop}/mode", """{"mode": "safe"}"""),
            (400, "'auto' or 'manual'", $"PUT {Loop}/mode", """{"mode": null}"""),
            (400, "not the JSON", $"PUT {Loop}/pin", """{"rung": "pid"}"""),
            (400, "not the JSON", $"PUT {Loop}/pin", "{}"),
            (400, "no rung", $"PUT {Loop}/pin", """{"controller": "lqr"}"""),
            (404, "heater-1", "PUT /api/loops/heater/mode", """{"mode": "manual"}"""),
            (404, "no edge", "GET /api/loops?node=elsewhere", null),
            (404, "no such route", "GET /api/nothing", null),
            (405, "GET", "POST /api/loops", null),
            (400, "from", $"GET {Loop}/trend?from=yesterday", null),
            (400, "range", $"GET {Loop}/trend?seconds=-1", null),
            (400, "points", $"GET {Loop}/trend?points=0", null),
            (400, "limit", "GET /api/events?limit=5000", null),
            (400, "Did you mean 'alarm'", "GET /api/events?kind=alarms", null),
            (400, "Did you mean", $"POST {Loop}/faults", """{"type": "sensor-dropuot"}"""),
            (400, "Unknown key", $"POST {Loop}/faults", """{"type": "sensor-dropout", "fro": "1s"}"""),
            (404, "No alarm", "POST /api/alarms/heater-1:trip/acknowledge", null),
        ];
        foreach (var (status, words, route, body) in requests)
        {
            await node.Api.RefusedAsync(status, words, route, body);
        }

        var loop = await node.Api.OkAsync($"GET {Loop}");
        Assert.Equal(("35", "auto", ""), (loop.At("setpoints.temperature"), loop.At("targetMode"), loop.At("pinned")));
        Assert.Empty((await node.Api.OkAsync("GET /api/faults")).AsArray());
    }

    [Fact]
    public async Task A_trip_is_an_alarm_that_outlasts_its_loop_and_is_reset_only_once_the_reading_is_back()
    {
        await using var node = await ServedNode.StartAsync();
        var api = node.Api;
        var fault = await api.OkAsync($"POST {Loop}/faults", "{type: sensor-bias, signal: temperature, bias: 22}");

        var row = (await api.UntilAsync("/api/loops", rows => rows.At("0.severity") == "critical"))[0];
        Assert.Contains("trip limits", row.At("why"), StringComparison.Ordinal);
        Assert.Equal("trip", (await api.OkAsync("GET /api/alarms")).With("id", "heater-1:safe").At("suppressedBy"));
        await api.RefusedAsync(409, "back inside", $"POST {Loop}/reset");
        Assert.Equal("local", (await api.OkAsync("POST /api/alarms/heater-1:trip/acknowledge")).At("acknowledgedBy"));

        await api.OkAsync($"DELETE {Loop}/faults/{fault.At("id")}");
        var slower = await api.OkAsync($"GET {Loop}/definition");
        slower["period"] = "200ms";
        Assert.Equal("heater-1", (await api.OkAsync($"PUT {Loop}", slower.ToJsonString())).At("restarted.0"));
        var restarted = await api.UntilAsync(Loop, loop => (double?)loop["outputs"]![0]!["value"] < 50);
        Assert.Contains("trip limits", restarted.At("trip"), StringComparison.Ordinal);
        await api.OkAsync($"POST {Loop}/reset");
        await api.UntilAsync("/api/alarms", alarms => alarms.With("id", "heater-1:trip") is null);
        await api.UntilAsync(Loop, loop => loop.At("mode") == "auto");
    }

    [Fact]
    public async Task A_recovery_is_previewed_asked_for_and_shown_as_an_alarm()
    {
        await using var node = await ServedNode.StartAsync();
        var api = node.Api;
        await api.OkAsync($"PUT {Loop}/mode", """{"mode": "manual"}""");
        await api.OkAsync($"POST {Loop}/faults", "{type: sensor-bias, signal: temperature, bias: 22}");

        var tripped = await api.UntilAsync(Loop, loop => loop.At("mode") == "safe");
        Assert.Contains("outside its trip limits", tripped.At("reset.outside"), StringComparison.Ordinal);
        Assert.Contains("will keep writing heater = 0", tripped.At("reset.effect"), StringComparison.Ordinal);
        await api.RefusedAsync(409, "recover", $"POST {Loop}/reset", "anything");
        await api.RefusedAsync(400, "not understood", $"POST {Loop}/reset", """{"recover": "yes"}""");
        await api.OkAsync($"POST {Loop}/reset", """{"recover": true}""");

        await api.UntilAsync("/api/alarms", alarms => alarms.With("id", "heater-1:recovery") is not null);
    }

    [Fact]
    public async Task One_input_is_taken_to_manual_moved_and_given_back()
    {
        await using var node = await ServedNode.StartAsync();
        var api = node.Api;
        await api.RefusedAsync(400, "no input", $"PUT {Loop}/manual", """{"heatr": "hold"}""");
        await api.RefusedAsync(400, "outside its limits", $"PUT {Loop}/manual", """{"heater": 9}""");
        await api.RefusedAsync(400, "Give a number", $"PUT {Loop}/manual", """{"heater": "on"}""");

        await api.OkAsync($"PUT {Loop}/manual", """{"heater": "hold"}""");
        await api.OkAsync($"PUT {Loop}/inputs", """{"heater": 2.75}""");
        var held = await api.UntilAsync(Loop, loop => (double?)loop["inputs"]![0]!["value"] == 2.75);
        Assert.Equal(("auto", true), (held.At("mode"), (bool)held["inputs"]![0]!["inManual"]!));

        await api.OkAsync($"PUT {Loop}/manual", """{"heater": "auto"}""");
        await api.UntilAsync(Loop, loop => (double?)loop["inputs"]![0]!["value"] > 2.8);
    }

    [Fact]
    public async Task A_command_that_cannot_be_stored_applies_says_so_and_raises_an_alarm()
    {
        using var folder = new ScratchFolder();
        await using var node = await ServedNode.StartAsync(data: folder.Root);
        Assert.Equal("true", (await node.Api.OkAsync($"PUT {Loop}/setpoints", """{"temperature": 36}""")).At("stored"));
        using var database = Recording.Open(folder, "state.db");
        database.Execute("CREATE TRIGGER failing BEFORE INSERT ON loops BEGIN SELECT raise(FAIL, 'no room'); END");

        var receipt = await node.Api.OkAsync($"PUT {Loop}/setpoints", """{"temperature": 37}""");

        Assert.Equal("false", receipt.At("stored"));
        Assert.Contains("not stored", receipt.At("warning"), StringComparison.Ordinal);
        await node.Api.UntilAsync("/api/loops", rows => rows.At("0.outputs.0.setpoint") == "37");
        await node.Api.UntilAsync("/api/alarms", alarms => alarms.With("id", "storage").At("active") == "true");
        database.Execute("DROP TRIGGER failing");
    }
}
