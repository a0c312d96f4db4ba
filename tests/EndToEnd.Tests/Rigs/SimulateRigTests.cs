using System.Globalization;
using System.Text.Json.Nodes;
using ControlMesh.Cli;
using ControlMesh.Field;
using ControlMesh.Field.Modbus;
using ControlMesh.MeshFile;
using ControlMesh.Plants;
using ControlMesh.Workbench.Checking;
using ControlMesh.Workbench.Rigs;

namespace ControlMesh.EndToEnd.Tests.Rigs;

public class SimulateRigTests
{
    private const string ExampleAddress = "127.0.0.1:5020";

    private static readonly string Example = File.ReadAllText(Repository.PathOf("examples/rig-modbus.yaml"));

    private readonly int _port = ControlMeshProcess.FreePort();

    private string Address => $"127.0.0.1:{_port}";

    [SkippableFact]
    public async Task Mbpoll_reads_and_writes_the_example_and_sees_its_watchdog_shed()
    {
        var mbpoll = Peer.Find("mbpoll", "mbpoll");
        async Task<string> Poll(string arguments)
        {
            using var poll = new Peer(mbpoll, $"-1 -0 -q -o 10 -p {_port} {arguments}".Split(' '));
            await poll.Exit();
            return poll.Output;
        }

        async Task<double> Read(string point) => double.Parse((await Poll($"{point} 127.0.0.1")).Split("]:")[1], CultureInfo.InvariantCulture);

        using var rig = ControlMeshProcess.Start("simulate-rig", "examples/rig-modbus.yaml", "--modbus", Address, "--watchdog", "300ms");
        await rig.ShowsAsync("Serving");
        Assert.Equal((35, 3000, 1), (await Read("-t 3:float -B -r 0"), await Read("-t 4 -r 10"), await Read("-t 0 -r 0")));
        Assert.Contains("Illegal data address", await Poll("-t 3 -r 2 127.0.0.1"));

        await Poll("-t 4 -r 10 127.0.0.1 5000");
        await rig.UntilAsync(async () => await Read("-t 3:float -B -r 0") > 35.05, "the air to warm");

        await Poll("-t 4 -r 20 127.0.0.1 1");
        await rig.ShowsAsync("the watchdog sheds");
        Assert.Equal(0, await Read("-t 4 -r 10"));
    }

    [Fact]
    public async Task The_printed_map_can_be_pasted_and_check_names_a_wrong_word_order()
    {
        using var folder = new ScratchFolder();
        const string Mesh = "version: 1\nloops:\n- name: tanks\n  period: 0.5s\n  model: two-tank\n  controllers: [{type: pid}]\n";
        using var rig = ControlMeshProcess.Start("simulate-rig", folder.Write("simulated.yaml", Mesh), "--modbus", Address);
        await rig.ShowsAsync("Serving");
        var block = rig.Output[rig.Output.IndexOf("plant:", StringComparison.Ordinal)..rig.Output.IndexOf("Serving", StringComparison.Ordinal)];
        var pasted = Mesh + string.Concat(block.Split('\n').Select(line => $"  {line}\n"));

        var (status, points) = await Check(folder, pasted.Replace("h1: {", "h1: {word-order: little, ", StringComparison.Ordinal));

        Assert.Equal(0, status);
        Assert.Equal(["h1", "h2", "pump", "valve1", "valve2", "permit"], points.Select(point => (string)point!["point"]!));
        Assert.Equal("3F00 0000", (string)points[0]!["registers"]!);
        Assert.Equal(0.3, (double)points[1]!["value"]!, 1e-6);
        Assert.Contains(
            "With word-order: big it would be 0.5.", (string)Assert.Single(points, point => point!["hint"] is not null)!["hint"]!);
    }

    [Theory]
    [InlineData("examples/rig-modbus.yaml", ExampleAddress)]
    [InlineData("examples/rig-mqtt.yaml", "127.0.0.1:1883")]
    public async Task Check_fails_with_the_reason_when_nothing_listens(string example, string address)
    {
        using var folder = new ScratchFolder();

        var (status, points) = await Check(folder, File.ReadAllText(Repository.PathOf(example)).Replace(address, Address, StringComparison.Ordinal));

        Assert.Equal(3, status);
        Assert.Contains("cannot be reached", (string)points[0]!["problem"]!);
    }

    [Fact]
    public async Task The_watchdog_sheds_after_the_last_beat_lets_go_at_the_next_and_rests_without_the_permit()
    {
        var served = Assert.Single(ServedLoop.Place(MeshReader.Parse(Example, "example.yaml").Loops));
        var memory = new DeviceMemory([.. served.AllPoints]);
        var (heater, beat, permit) =
            ((ModbusPoint)served.Points.Inputs[0], (ModbusPoint)served.Points.Heartbeat!, (ModbusPoint)served.Points.Permit!);
        await using var device = new SimulatedDevice(served, memory, TimeSpan.FromSeconds(1), _ => { });
        async Task<double> HeaterAt(int sample)
        {
            await device.AdvanceAsync(sample);
            return memory[heater];
        }

        Assert.Equal(3, await HeaterAt(100));
        memory[beat] = 1;
        Assert.Equal((3, 3, 0), (await HeaterAt(101), await HeaterAt(105), await HeaterAt(106)));
        (memory[heater], memory[beat]) = (2, 2);
        Assert.Equal(2, await HeaterAt(107));
        memory[permit] = 0;
        Assert.Equal(2, await HeaterAt(200));
    }

    [Fact]
    public void Two_loops_on_one_register_are_refused()
    {
        var second = Example[Example.IndexOf("  - name", StringComparison.Ordinal)..]
            .Replace("name: heater", "name: other", StringComparison.Ordinal);
        var elsewhere = MeshReader.Parse(Example + second.Replace(":5020", ":5021", StringComparison.Ordinal), "mesh.yaml");

        Assert.Contains(
            "would both write holding-register 10", Assert.Throws<SetupException>(() => MeshReader.Parse(Example + second, "mesh.yaml")).Message);
        Assert.Contains("both use input-register 0-1", Assert.Throws<SetupException>(() => ServedLoop.Place(elsewhere.Loops)).Message);
    }

    [Theory]
    [InlineData(0xFF9C, "With format: int16 it would be -10.")]
    [InlineData(0x6400, "With byte-order: little it would be 10.")]
    [InlineData(0x4040, "outside the range [-20, 60]. Check")]
    public void A_value_outside_its_range_gets_a_hint(int register, string hint) => Assert.Contains(hint, ReadingHint.For(
        new ModbusPoint(ModbusTable.InputRegisters, 0, RegisterFormat.UInt16) { Gain = 0.1 },
        new RawReading(register, Words: new[] { (ushort)register }),
        new Interval(-20, 60)));

    private static async Task<(int Status, JsonArray Points)> Check(ScratchFolder folder, string mesh)
    {
        using StringWriter output = new(), error = new();
        var status = await CommandLine.RunAsync(["check", folder.Write("mesh.yaml", mesh), "--connect", "--json"], output, error);
        Assert.True(status != 2, error.ToString());
        return (status, JsonNode.Parse(output.ToString())!["points"]!.AsArray());
    }
}
