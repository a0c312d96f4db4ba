using System.Diagnostics;
using System.Runtime.Serialization;
using System.Text;
using System.Text.Json;
using Akka.Actor;
using Akka.Actor.Setup;
using ControlMesh.Actors.Cluster.Wire;
using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Solving;
using ControlMesh.Controllers;
using ControlMesh.Controllers.Estimation;
using ControlMesh.MeshFile;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Rungs;
using Google.Protobuf;

namespace ControlMesh.Mesh.Tests.Actors.Cluster;

public sealed class WireTests
{
    [Fact]
    public void A_request_crosses_bit_for_bit_and_its_deadline_as_time_left()
    {
        var request = new ControlRequest
        {
            Sample = 1L << 40,
            Estimate = new Estimate(new[] { 0.1, -0.0 }, new[] { double.Epsilon }, new[] { 1e300 }),
            Readings = new[] { double.NaN },
            Setpoints = new Series([1, 2, 3], 1),
            Disturbances = new Series([], 0),
            PastInputs = new Series([4, 5, 6, 7], 2),
            PastDisturbances = new Series([8, 9], 1),
            ServedLast = true,
            Memory = new[] { Math.PI },
            InputBounds = new[] { Interval.All, new Interval(0.1, 0.1) },
            IgnoredOutputs = (1UL << 63) + 1,
        };
        var sent = new ProposeMove(5, 1, request, TimeSpan.FromSeconds(100.06), ActorRefs.Nobody)
        {
            StartCold = true,
            WantsPrediction = true,
            Fault = new ControllerFault(Misbehaviour.Crash, TimeSpan.MaxValue),
            Trace = ActivityContext.Parse("00-0123456789abcdef0123456789abcdef-0123456789abcdef-01", null),
        };

        var bytes = sent.ToWire(seat: 5, now: TimeSpan.FromSeconds(100)).ToByteArray();
        var received = Question.Parser.ParseFrom(bytes).FromWire(1, now: TimeSpan.FromSeconds(7), ActorRefs.Nobody);

        Assert.Equal(Bits(request), Bits(received.Request));
        Assert.Equal(TimeSpan.FromMilliseconds(7060), received.Deadline);
        Assert.Equal((sent.Trace.TraceId, sent.Trace.SpanId, sent.Trace.TraceFlags),
            (received.Trace.TraceId, received.Trace.SpanId, received.Trace.TraceFlags));
        Assert.Equal(sent, received with { Request = request, Deadline = sent.Deadline, Trace = sent.Trace });
    }

    [Fact]
    public void A_question_from_version_1_is_unrestricted_and_goes_back_without_new_fields()
    {
        var empty = new Table();
        var old = new Question { Seat = 5, Setpoints = empty, Disturbances = empty, PastInputs = empty, PastDisturbances = empty };

        var ask = old.FromWire(0, TimeSpan.Zero, ActorRefs.Nobody);

        Assert.False(ask.Request.IsRestricted);
        Assert.Equal(old.ToByteArray(), ask.ToWire(seat: 5, TimeSpan.Zero).ToByteArray());
    }

    [Fact]
    public void An_answer_crosses_whole()
    {
        var sent = new RungAnswer(Outcome.Valid, [0.1, double.NaN], "détail")
        {
            Iterations = 3,
            RelaxedOutputs = ulong.MaxValue,
            StartedCold = true,
            Wait = TimeSpan.FromTicks(11),
            Solve = TimeSpan.FromTicks(12),
            Node = "node",
            Prediction = new Series([1, 2, 3, 4], 2),
        };
        static RungAnswer Cross(RungAnswer answer) =>
            Answer.Parser.ParseFrom(answer.ToWire(1, 2, isRestricted: false).ToByteArray()).FromWire("node");

        var received = Cross(sent);

        Assert.Equal(sent.Inputs, received.Inputs);
        Assert.Equal([3, 4], received.Prediction!.Value[1].ToArray());
        Assert.Equal(sent, received with { Inputs = sent.Inputs, Prediction = sent.Prediction });
        Assert.Equal(RungAnswer.Late with { Node = "node" }, Cross(RungAnswer.Late));
        Assert.True(Answer.Parser.ParseFrom(sent.ToWire(1, 2, isRestricted: true).ToByteArray()).IsRestricted);
    }

    [Theory]
    [InlineData(typeof(ControlRequest), 11)]
    [InlineData(typeof(ProposeMove), 9)]
    [InlineData(typeof(ControllerFault), 2)]
    [InlineData(typeof(RungAnswer), 10)]
    public void A_new_field_must_be_added_to_the_wire_and_then_counted_here(Type message, int fields) =>
        Assert.Equal(fields, message.GetProperties().Count(property => property.CanWrite));

    [Fact]
    public async Task Only_our_own_messages_are_sent_or_received()
    {
        var quiet = BootstrapSetup.Create().WithConfig("akka { loggers = [], stdout-loglevel = OFF }");
        var system = ActorSystem.Create("wire", ActorSystemSetup.Create(quiet, WireSerializer.Setup));
        var (serialization, frame) = (system.Serialization, new Frame { Poll = new Poll { Number = 3 } });
        var ours = serialization.FindSerializerFor(frame).Identifier;

        Assert.Equal(frame, serialization.Deserialize(serialization.Serialize(frame), ours, "frame-1"));
        Assert.Throws<SerializationException>(() => serialization.Deserialize(serialization.Serialize(frame), ours, "frame-2"));
        Assert.Throws<SerializationException>(() => serialization.Deserialize([0xFF], ours, "frame-1"));
        Assert.Throws<SerializationException>(() => serialization.Serialize(new Version(1, 2)));
        Assert.All([1, 2, 3, 16, 22], id => Assert.Contains(
            "is off", Assert.Throws<SerializationException>(() => serialization.Deserialize(Encoding.UTF8.GetBytes("{}"), id, ""))
                .Message, StringComparison.Ordinal));
        await system.Terminate();
    }

    [Fact]
    public void A_blueprint_holds_nothing_of_the_rig_and_is_shared_by_loops_that_differ_only_there()
    {
        var loops = MeshReader.Parse("""
            version: 1
            loops:
              - name: real
                period: 1s
                model: air-heater
                plant:
                  type: modbus
                  address: 127.0.0.1:5020
                  points: {temperature: {input-register: 0}, heater: {holding-register: 10, gain: 0.001}}
                controllers: [{type: linear-mpc}]
              - {name: simulated, period: 1s, model: air-heater, controllers: [{type: linear-mpc}], schedule: [{at: 5s, set: {temperature: 30}}]}
              - {name: retuned, period: 1s, model: air-heater, controllers: [{type: linear-mpc, horizon: 30}]}
            """).Loops;
        var blueprints = loops.Select(loop => Blueprint.Of(loop.Design)).ToList();

        Assert.DoesNotContain("5020", blueprints[0].Source, StringComparison.Ordinal);
        Assert.Equal(blueprints[0].Hash, blueprints[1].Hash);
        Assert.NotEqual(blueprints[0].Hash, blueprints[2].Hash);
        Assert.True(loops[0].Design.HasUnchanged(LoopReader.FromSource(blueprints[0].Source).Rungs[0], loops[0].Design));
    }

    private static string Bits(ControlRequest request) => JsonSerializer.Serialize(new
    {
        request.Sample,
        request.ServedLast,
        request.IgnoredOutputs,
        Bounds = request.InputBounds.ToArray().Select(bounds => $"{bounds.Low:R} {bounds.High:R}"),
        Vectors = new[] { request.Estimate.State, request.Estimate.Outputs, request.Estimate.Disturbances, request.Readings,
            request.Memory }
            .Select(vector => vector.ToArray().Select(BitConverter.DoubleToInt64Bits)),
        Tables = new[] { request.Setpoints, request.Disturbances, request.PastInputs, request.PastDisturbances }
            .Select(series => new { series.Width, series.Rows, Values = series.Values.ToArray() }),
    });
}
