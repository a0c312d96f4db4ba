using ControlMesh.Plants;

namespace ControlMesh.Field.Tests;

public class PlantBlockTests
{
    private const string Registers = "level: {input-register: 0}, pump: {holding-register: 1}, ";
    private const string Modbus = "address: 127.0.0.1, points: {" + Registers + "valve: {holding-register: 0}}";
    private const string Mqtt = "address: 127.0.0.1, points: {level: l, pump: p, valve: v}";

    [Theory]
    [InlineData("", "'valve' has no point")]
    [InlineData("valv: {holding-register: 0}", "Did you mean 'valve'?")]
    [InlineData("valve: {holding_register: 0}", "Did you mean 'holding-register'?")]
    [InlineData("valve: 40001", "exactly one of")]
    [InlineData("valve: {holding-register: 0, coil: 0}", "exactly one of")]
    [InlineData("valve: {input-register: 5}", "cannot write")]
    [InlineData("valve: {holding-register: 400001}", "zero-based")]
    [InlineData("valve: {holding-register: 65535, format: int32}", "0 to 65534")]
    [InlineData("valve: {holding-register: 0, format: float}", "float32")]
    [InlineData("valve: {holding-register: 0, format: float32}", "pump (holding-register 1) overlaps valve (holding-register 0-1)")]
    [InlineData("valve: {holding-register: 0, read-back: {input-register: 0, format: int32}}", "overlaps level")]
    [InlineData("valve: {holding-register: 0, gain: 0}", "gain is zero")]
    [InlineData("valve: {holding-register: 0, invalid: [-1]}", "can never read -1")]
    [InlineData("valve: {holding-register: 0, invalid: 99.9}", "before gain and offset")]
    [InlineData("valve: {holding-register: 0, invalid: [0]}", "may itself write")]
    [InlineData("valve: {holding-register: 0, gian: 2}", "Did you mean 'gain'?")]
    [InlineData("valve: {holding-register: 0, offset: 6}", "No value inside the limits")]
    [InlineData("valve: {holding-register: 0}, feed: {input-register: 4}", "measured: true")]
    public void A_wrong_modbus_point_is_refused_with_its_place(string points, string message) =>
        Refused("modbus", $"address: 127.0.0.1, points: {{{Registers}{points}}}", message);

    [Theory]
    [InlineData("modbus", Modbus + ", heartbeat: {holding-register: 1}", "heartbeat (holding-register 1) overlaps pump")]
    [InlineData("modbus", Modbus + ", permit: {holding-register: 0}", "permit (holding-register 0) overlaps valve")]
    [InlineData("modbus", Modbus + ", write-function: 6, heartbeat: {holding-register: 8, format: uint32}", "half of a new value")]
    [InlineData("modbus", Modbus + ", unit: 256", "0 to 255")]
    [InlineData("modbus", Modbus + ", timeout: 1h", "10ms to 10min")]
    [InlineData("mqtt", Mqtt + ", permit: rig/+", "wildcard")]
    [InlineData("mqtt", Mqtt + ", permit: v", "overlaps valve")]
    [InlineData("mqtt", Mqtt + ", heartbeat: {topic: v, field: n}", "overlaps valve")]
    [InlineData("mqtt", Mqtt + ", permit: {topic: ok, field: a..b}", "is not a field")]
    [InlineData("mqtt", Mqtt + ", last-will: l", "also the topic of level")]
    [InlineData("mqtt", Mqtt + ", password: secret", "password-env")]
    [InlineData("mqtt", Mqtt + ", password-env: P", "needs a user name")]
    [InlineData("mqtt", "address: 127.0.0.1, points: {level: l, pump: p, valve: {topic: v, read-back: true}}", "cannot be read back")]
    public void A_wrong_block_is_refused_with_its_place(string type, string keys, string message) => Refused(type, keys, message);

    [Fact]
    public void A_real_rig_needs_limits_on_every_input() => Refused("modbus", Modbus, "'pump' has no finite limits", "{valve: {range: [0, 5]}}");

    [Fact]
    public void A_safe_value_must_fit_its_register() =>
        Refused("modbus", Modbus, "safe value of 'valve'", "{valve: {limits: [-5, 5], safe: -5}, pump: {limits: [0, 5]}}");

    [Fact]
    public void Limits_that_fit_only_in_part_give_a_warning()
    {
        Assert.Empty(TestRigs.Read("modbus", Modbus).Warnings);
        var rig = TestRigs.Read("modbus", Modbus, "{valve: {limits: [-5, 5]}, pump: {limits: [0, 5]}}");
        Assert.Contains("holding-register 0 holds [0, 65535]", Assert.Single(rig.Warnings));
    }

    [Fact]
    public void Modbus_reads_inputs_back_unless_told_not_to_and_mqtt_warns_when_it_cannot()
    {
        var modbus = TestRigs.Read("modbus", $"address: 127.0.0.1, points: {{{Registers}valve: {{holding-register: 0x10, read-back: off}}}}");
        var mqtt = TestRigs.Read("mqtt", "address: 127.0.0.1, points: {level: l, pump: p, valve: {topic: v, read-back: now}}");

        Assert.Equal([false, true, true, false], [modbus.ReadsInput(0), modbus.ReadsInput(1), mqtt.ReadsInput(0), mqtt.ReadsInput(1)]);
        Assert.Contains("'pump' is not read back", Assert.Single(mqtt.Warnings));
    }

    [Fact]
    public void Faults_are_injected_only_where_the_file_allows_it()
    {
        Assert.False(TestRigs.Read("modbus", Modbus).AllowsFaults);
        Assert.True(TestRigs.Read("mqtt", Mqtt + ", allow-faults: true").AllowsFaults);
    }

    [Fact]
    public void Two_loops_that_write_one_register_name_it_alike()
    {
        const string Other = "address: 'LocalHost:502', points: {level: {coil: 0}, pump: {coil: 1}, valve: {holding-register: 1, format: int32}}";
        var written = TestRigs.Read("modbus", Modbus).WrittenPoints;

        Assert.Equal(["holding-register 1 of 127.0.0.1:502 unit 1"], written.Intersect(TestRigs.Read("modbus", Other).WrittenPoints));
        Assert.Empty(written.Intersect(TestRigs.Read("modbus", Other + ", unit: 2").WrittenPoints));
    }

    [Theory]
    [InlineData("PLC-1.lab", "plc-1.lab:502")]
    [InlineData(" 10.0.0.7:5020", "10.0.0.7:5020")]
    [InlineData("[0:0::1]", "[::1]:502")]
    [InlineData("[::1]:7", "[::1]:7")]
    public void An_address_has_one_spelling(string text, string expected) => Assert.Equal(expected, NetworkAddress.Parse(text, 502).ToString());

    [Theory]
    [InlineData("")]
    [InlineData("plc:0")]
    [InlineData("plc:65536")]
    [InlineData("::1")]
    [InlineData("192.168.0.010")]
    [InlineData("5020")]
    [InlineData("mqtt://user:secret@broker")]
    public void A_doubtful_address_is_refused_without_showing_a_password(string text) =>
        Assert.DoesNotContain("secret", Assert.Throws<SetupException>(() => NetworkAddress.Parse(text, 502)).Message);

    private static void Refused(string type, string keys, string message, string signals = TestRigs.Limits)
    {
        var error = Assert.Throws<SetupException>(() => TestRigs.Read(type, keys, signals));
        Assert.Contains(message, error.Message);
        Assert.StartsWith("test.yaml:5:", error.Place);
    }
}
