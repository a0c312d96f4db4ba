using System.Text.Json.Nodes;
using ControlMesh.Actors.Faults;
using ControlMesh.Controllers;
using ControlMesh.Controllers.Estimation;
using ControlMesh.Field;
using ControlMesh.Plants.Models;
using static ControlMesh.MeshFile.Schemas.Schema;

namespace ControlMesh.MeshFile.Schemas;

/// <summary>The mesh file as a JSON Schema, for completion in editors. It knows keys and their kinds; only <c>check</c> knows all the rules.</summary>
internal static class MeshSchema
{
    public const string FileName = "mesh.schema.json";

    public static JsonObject Build()
    {
        var schema = Map(
            ["version", "loops"],
            ("version", new JsonObject { ["const"] = MeshReader.Version }, "The version of the format."),
            ("duration", Duration, "How long 'simulate' runs."),
            ("seed", Count, "The seed of noise and random faults."),
            ("loops", ListOf(Loop()), "The control loops."),
            ("faults", ListOf(Fault()), "Faults to inject."),
            ("expect", ListOf(Expectation()), "What must hold, or the command exits 1."),
            ("chaos", Chaos(), "What 'chaos' draws and checks."));
        schema.Insert(0, "$schema", "http://json-schema.org/draft-07/schema#");
        schema.Insert(1, "title", "ControlMesh mesh file");
        schema["definitions"] = new JsonObject { ["model"] = Model(), ["signal"] = Signal(), ["estimator"] = Estimator(), ["point"] = Point() };
        return schema;
    }

    private static JsonObject Loop() => Map(
        ["name", "period", "model", "controllers"],
        ("name", Text, "The loop's name."),
        ("copies", Count, "How many loops like this to run, as name-1, name-2, and so on."),
        ("period", Duration, "The sample period, such as 100ms."),
        ("model", Defined("model"), "The process model."),
        ("operating-point", ByName(Number), "Signals by name. The rest is solved for equilibrium."),
        ("signals", ByName(Defined("signal")), "Ranges, limits, safe values and trips, by signal."),
        ("plant", Plant(), "A simulated plant, or a real rig."),
        ("estimator", Defined("estimator"), "The state estimator."),
        ("controllers", ListOf(Rung()), "The ladder, best first."),
        ("supervisor", Supervisor(), "The supervisor's thresholds."),
        ("schedule", ListOf(ScheduleEntry()), "What changes when."));

    private static JsonObject Model() => Either(Words(ModelCatalog.Types.Keys), Map(
        [],
        ("type", Words(ModelCatalog.Types.Keys), "A built-in plant, or a kind of model."),
        ("file", Text, "A model file, relative to this one."),
        ("version", Count, "The version of a model file."),
        ("parameters", ByName(Either(Number, Text)), "Constants, by name."),
        ("integration", Words("accurate", "rk4", "euler"), "How one sample is crossed."),
        ("operating-point", ByName(Number), "The model's default point."),
        ("signals", ByName(Defined("signal")), "The model's default signals."),
        ("phase", Words("minimum", "non-minimum"), "Which quadruple tank."),
        ("inputs", ListOf(Text), "The inputs' names."),
        ("disturbances", ListOf(Text), "The disturbances' names."),
        ("outputs", Anything, "Paths by output and input (gain, lags, lead, delay), expressions, or names."),
        ("states", Anything, "Each state's rate of change per second, or the states' names."),
        ("intermediates", ByName(Either(Text, Number)), "Named expressions."),
        ("tables", ByName(Anything), "Lookup tables of [x, y] points."),
        ("delays", ByName(Anything), "Dead times, by input or disturbance."),
        ("fractional-delay", Text, "How a dead time between samples is treated."),
        ("period", Duration, "The period of a discrete state-space model."),
        ("a", Anything, "The state matrix, by rows."),
        ("b", Anything, "The input matrix."),
        ("c", Anything, "The output matrix."),
        ("d", Anything, "The direct path."),
        ("e", Anything, "The disturbance matrix.")));

    private static JsonObject Signal() => Map(
        [],
        ("range", Interval, "The physical span."),
        ("scale", Number, "What weights are relative to."),
        ("unit", Text, "Shown beside values."),
        ("limits", Interval, "Hard on an input, and soft on an output."),
        ("max-move", Number, "The most that an input changes in one sample."),
        ("safe", Either(Number, Words("hold")), "Where an input goes in safe mode."),
        ("trip", Interval, "A reading outside latches safe mode."),
        ("measured", Flag, "Whether it has a sensor."),
        ("controlled", Flag, "Whether an output has a set point."));

    private static JsonObject Plant() => Map(
        [],
        ("type", Words(RigCatalog.Types.Keys.Prepend("simulated")), "What the loop controls."),
        ("model", Defined("model"), "Simulated: another model than the loop's."),
        ("parameters", ByName(Either(Number, Text)), "Simulated: the true constants."),
        ("integration", Words("accurate", "rk4", "euler"), "Simulated: how one sample is crossed."),
        ("initial", ByName(Number), "Simulated: where it starts."),
        ("noise", PerSignal, "Simulated: standard deviations of the readings."),
        ("address", Text, "HOST:PORT of the device or broker."),
        ("points", ByName(Defined("point")), "Where each signal is."),
        ("heartbeat", Defined("point"), "A point that counts successful writes."),
        ("permit", Defined("point"), "A point by which the device allows writes."),
        ("timeout", Duration, "How long the peer may be silent."),
        ("allow-faults", Flag, "Whether faults may be injected into a real rig."),
        ("unit", Count, "Modbus: the unit id."),
        ("write-function", Either(Words("auto"), Count), "Modbus: the function code for writes."),
        ("max-age", Duration, "MQTT: how long a message counts as the present value."),
        ("tls", Either(Flag, Map([], ("ca", Text, "A PEM file."), ("certificate", Text, "A PEM file."), ("key", Text, "A PEM file."))), "MQTT: TLS."),
        ("username-env", Text, "MQTT: the environment variable with the user name."),
        ("password-env", Text, "MQTT: the environment variable with the password."),
        ("last-will", Text, "MQTT: a topic that says online or offline."),
        ("protocol", Either(Text, Number), "MQTT: 5 or 3.1.1."));

    private static JsonObject Point() => Either(Text, Map(
        [],
        ("input-register", Count, "Modbus: the zero-based address."),
        ("holding-register", Count, "Modbus: the zero-based address."),
        ("coil", Count, "Modbus: the zero-based address."),
        ("discrete-input", Count, "Modbus: the zero-based address."),
        ("format", Words("uint16", "int16", "uint32", "int32", "float32"), "Modbus: how the value is stored."),
        ("word-order", Words("big", "little"), "Modbus: which register of two comes first."),
        ("byte-order", Words("big", "little"), "Modbus: which byte of a register comes first."),
        ("topic", Text, "MQTT: the topic."),
        ("field", Text, "MQTT: the number's place in a JSON message."),
        ("time-field", Text, "MQTT: the place of the time of measurement."),
        ("max-age", Duration, "MQTT: how long a message counts as the present value."),
        ("gain", Number, "value = raw · gain + offset"),
        ("offset", Number, "value = raw · gain + offset"),
        ("read-back", Either(Flag, Defined("point")), "A point that shows the actuator's present value.")));

    private static JsonObject Estimator() => Either(Words(EstimatorCatalog.Types.Keys), Map(
        ["type"],
        ("type", Words(EstimatorCatalog.Types.Keys), "The kind of estimator."),
        ("measurement-variance", PerSignal, "Of each reading."),
        ("process-variance", PerSignal, "Added to each state per sample."),
        ("initial", PerSignal, "The first guess."),
        ("initial-variance", PerSignal, "Of the first guess."),
        ("predictor", Words("model", "linear"), "What it predicts with."),
        ("gain", Words("varying", "steady"), "Whether the covariance is kept fixed."),
        ("window", Count, "The past samples that 'mhe' fits.")));

    private static JsonObject Rung() => Map(
        ["type"],
        ("type", Words(ControllerCatalog.Types.Keys), "The kind of controller."),
        ("name", Text, "By default, its type."),
        ("estimator", Defined("estimator"), "Its own estimator."),
        ("when", ByName(Interval), "Ranges outside which it stands aside."),
        ("mismatch", Either(Number, Flag), "The score that demotes its model, or off."),
        ("place", Words("auto", "local", "cluster"), "Where it runs."),
        ("standby", Flag, "Whether it is asked on two nodes."),
        ("horizon", Count, "Samples predicted."),
        ("moves", Either(Count, ListOf(Count)), "Free moves, or block lengths."),
        ("preview", Count, "How many samples ahead it sees set points."),
        ("track", PerSignal, "The weight on errors."),
        ("move", PerSignal, "The weight on moves."),
        ("effort", PerSignal, "The weight on inputs."),
        ("integral", Words("disturbance", "increments", "none"), "How MPC removes offset."),
        ("solver", Words("active-set", "interior-point", "osqp"), "The QP solver."),
        ("constraints", Words("optimised", "clipped"), "linear-mpc: whether limits are in the plan."),
        ("max-regions", Count, "explicit-mpc: the cap on regions."),
        ("drift", Words("model", "measured"), "adaptive-mpc: where the state is heading."),
        ("prediction", Words("euler", "rk4", "accurate"), "nonlinear-mpc: how it predicts."),
        ("max-iterations", Count, "nonlinear-mpc: quadratic programs per step."),
        ("alpha", PerSignal, "arimax-mpc: from 0, the fastest load estimate, to 1, none."),
        ("pairs", ListOf(Pair()), "pid: its loops."),
        ("anti-windup", Words("external-reset", "conditional", "velocity", "desaturation"), "pid: the form of the integral."),
        ("override", Either(Flag, ListOf(Anything)), "pid: protection of limited outputs."),
        ("fade", Number, "pid: the time constant of a takeover's bias, in samples."),
        ("feedforward", Flag, "lqr: whether it aims at the set points' steady state."),
        ("feedback-linearisation", Flag, "scpc and lqcpc on coupled-tanks."),
        ("law-period", Duration, "scpc and lqcpc: the period of the LQ law."));

    private static JsonObject Pair() => Map(
        ["output", "input"],
        ("output", Text, "The output that it controls."),
        ("input", Text, "The input that it moves."),
        ("kp", Number, "The gain, in input units per output unit."),
        ("ti", Duration, "The integral time."),
        ("td", Duration, "The derivative time."),
        ("filter", Duration, "The time constant of the derivative's filter."),
        ("feedforward", ByName(Number), "Gains on disturbances and set points."),
        ("decoupler", ByName(Number), "Gains on other inputs."));

    private static JsonObject Supervisor() => Map(
        [],
        ("deadline", Duration, "By default, 60 % of the period."),
        ("demote-after", Count, "Failures among ten samples that demote a rung."),
        ("promote-after", Count, "Good samples in a row that promote it."),
        ("max-blind", Count, "Samples with a bad reading or no answer before safe mode."),
        ("frozen-after", Anything, "Repeats that may show a reading frozen, or off."),
        ("spike", Anything, "The smallest unexplained jump that is a spike, or off."),
        ("follow-band", Anything, "How far a read-back may be from its write, or off."),
        ("follow-within", Duration, "How long it may stay further off."));

    private static JsonObject ScheduleEntry() => Map(
        ["at"],
        ("at", Duration, "From the start of the run."),
        ("set", ByName(Number), "Set points and disturbances."),
        ("mode", Words("auto", "manual"), "The target mode."),
        ("inputs", PerSignal, "Inputs, in manual."),
        ("pin", Text, "A rung's name, or none."),
        ("reset-trip", Flag, "Resets a simulated plant's trip."));

    private static JsonObject Fault() => Map(
        ["at", "type"],
        [
            ("at", Duration, "When it begins."),
            ("for", Duration, "How long it lasts."),
            ("repeat", Duration, "The time from one occurrence to the next."),
            ("loop", Text, "One copy, or all by their base name."),
            ("type", Words(FaultCatalog.Types.Keys), "The kind of fault."),
            .. FaultCatalog.Types.Values.SelectMany(type => type.Keys).GroupBy(key => key.Name)
                .Select(keys => (keys.Key, Anything, string.Join(" Or: ", keys.Select(key => key.Help).Distinct()))),
        ]);

    private static JsonObject Chaos() => Map(
        [],
        ("faults", Either(Text, ListOf(Text)), "Types or families of fault."),
        ("within", Duration, "Faults begin within this time."),
        ("bounds", Flag, "Whether the 'within' entries of 'expect' are checked."));

    private static JsonObject Expectation() => Map(
        [],
        ("name", Text, "Shown in results."),
        ("loop", Text, "One copy, or all by their base name."),
        ("signal", Text, "The signal."),
        ("at", Duration, "One sample."),
        ("from", Duration, "The start of the check."),
        ("to", Duration, "Its end."),
        ("within", Interval, "The signal stays inside."),
        ("settles-within", Duration, "The output is inside its band after this long."),
        ("band", Number, "Half the width of that band."),
        ("iae-below", Number, "The most integrated absolute error."),
        ("controller", Text, "The rung that serves."),
        ("mode", Words("auto", "manual", "safe", "tracking"), "The actual mode."),
        ("falls-back-within", Duration, "A lower rung serves within this long."),
        ("recovers-within", Duration, "The best rung is back within this long."),
        ("switches", Either(Count, ListOf(Count)), "How many switches: exactly, or [fewest, most]."),
        ("promises", Flag, "The seven promises hold."));
}
