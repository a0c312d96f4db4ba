using System.Text;
using ControlMesh.Field.Mqtt;

namespace ControlMesh.Field.Tests;

public class MqttInboxTests
{
    private readonly Clock _clock = new();

    [Theory]
    [InlineData(null, "21.5", 21.5)]
    [InlineData(null, "\uFEFF -2e1\r\n\0", -20)]
    [InlineData(null, "ON", 1)]
    [InlineData(null, "21,5", double.NaN)]
    [InlineData(null, "", double.NaN)]
    [InlineData(null, "nan", double.NaN)]
    [InlineData(null, "1e999", double.NaN)]
    [InlineData(null, """{"a": 1}""", double.NaN)]
    [InlineData("a.1.b", """{"a": [0, {"b": 3}]}""", 3)]
    [InlineData("a.b", """{"a.b": "4.5"}""", 4.5)]
    [InlineData("a", """{"a": false}""", 0)]
    [InlineData("a", """{"a": null}""", double.NaN)]
    [InlineData("a", """{"a": "\ud800"}""", double.NaN)]
    [InlineData("a", """{"a": 1""", double.NaN)]
    [InlineData("a", """{"other": 1}""", 7)]
    public void A_message_replaces_the_value_unless_it_is_about_something_else(string? field, string message, double expected)
    {
        var inbox = Inbox(new MqttPoint("t") { Field = field });
        Send(inbox, field is null ? "7" : MqttPayload.Write([(new MqttPoint("t") { Field = field }, 7)]));

        var reading = Send(inbox, message);

        Assert.Equal(expected, reading.Quality == Quality.Good ? reading.Raw : double.NaN);
        Assert.Equal(double.IsNaN(expected), reading.Problem is not null);
    }

    [Fact]
    public void An_error_code_is_no_reading()
    {
        var inbox = Inbox(new MqttPoint("t") { Invalid = [-127, 85] });

        Assert.Equal(Quality.Missing, Send(inbox, "-127.00").Quality);
        Assert.Contains("error code 85", Send(inbox, "85").Problem, StringComparison.Ordinal);
        Assert.Equal(Quality.Good, Send(inbox, "85.06").Quality);
    }

    [Fact]
    public void A_slow_sensor_is_good_until_max_age()
    {
        var inbox = Inbox(new MqttPoint("t"));
        Send(inbox, "1");

        _clock.Now += TimeSpan.FromSeconds(5);
        Assert.Equal(new RawReading(1, Quality.Good, TimeSpan.FromSeconds(5)), inbox.Read()[0]);
        _clock.Now += TimeSpan.FromMilliseconds(1);
        Assert.Equal(Quality.Stale, inbox.Read()[0].Quality);
    }

    [Fact]
    public void A_retained_message_is_never_fresh_and_replaces_nothing()
    {
        var inbox = Inbox(new MqttPoint("t"));

        Assert.Equal(Quality.Stale, Send(inbox, "1", retained: true).Quality);
        Send(inbox, "2");
        Assert.Equal(new RawReading(2), Send(inbox, "3", retained: true));
    }

    // The clock stands at 1,000,000,000 s, which is 2001-09-09T01:46:40Z.
    [Theory]
    [InlineData("999999996", "Good")]
    [InlineData("999999994", "Stale")]
    [InlineData("999999996000", "Good")]
    [InlineData("1000000060", "Stale")]
    [InlineData("\"2001-09-09T03:46:38+02:00\"", "Good")]
    [InlineData("\"2001-09-09T01:46:30Z\"", "Stale")]
    [InlineData("1e300", "Missing")]
    public void A_message_that_states_its_time_is_as_old_as_it_says(string time, string quality) => Assert.Equal(
        quality, Send(Inbox(new MqttPoint("t") { Field = "v", TimeField = "at" }), $$"""{"v": 1, "at": {{time}}}""").Quality.ToString());

    [Fact]
    public void Commands_on_one_topic_make_one_message() => Assert.Equal(
        """{"set":{"a":0.25,"b":-1}}""",
        MqttPayload.Write([(new MqttPoint("t") { Field = "set.a" }, 0.25), (new MqttPoint("t") { Field = "set.b" }, -1)]));

    private static RawReading Send(MqttInbox inbox, string message, bool retained = false)
    {
        inbox.Receive("t", Encoding.UTF8.GetBytes(message), retained);
        return inbox.Read()[0];
    }

    private MqttInbox Inbox(MqttPoint point) => new([point], TimeSpan.FromSeconds(5), _clock);

    private sealed class Clock : TimeProvider
    {
        public DateTimeOffset Now { get; set; } = DateTimeOffset.FromUnixTimeSeconds(1_000_000_000);

        public override long TimestampFrequency => TimeSpan.TicksPerSecond;

        public override DateTimeOffset GetUtcNow() => Now;

        public override long GetTimestamp() => Now.Ticks;
    }
}
