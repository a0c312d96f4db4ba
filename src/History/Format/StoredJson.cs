using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Modes;
using ControlMesh.Supervision.State;
using ControlMesh.Supervision.Writing;

namespace ControlMesh.History.Format;

/// <summary>
/// What is stored as JSON. It has records of its own, so that renaming something in the actors cannot change the
/// format.
/// </summary>
internal static class StoredJson
{
    private static readonly JsonSerializerOptions Format = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    public static string Write(LoopLayout layout) => JsonSerializer.Serialize(layout, Format);

    public static string Write(OperatorState state) => JsonSerializer.Serialize(State.Of(state), Format);

    public static string Write(LoopStart start)
    {
        var state = LoopStateJson.Write(start.State);
        var orders = State.Of(start.State.Supervisor.Operator);
        return JsonSerializer.Serialize(new Start(start.FirstSample, start.ObserveOnly, orders, null, [], state), Format);
    }

    /// <summary>
    /// A history is passed around, so of a real rig's block it keeps only the type, and no address or login.
    /// </summary>
    public static string SourceOf(LoopDesign design)
    {
        var source = JsonNode.Parse(design.Source)!;
        if (design.Rig is not null)
        {
            source["plant"] = new JsonObject { ["type"] = source["plant"]?["type"]?.DeepClone() };
        }

        return source.ToJsonString();
    }

    public static LoopLayout ReadLayout(string json) => Read<LoopLayout>(json);

    public static OperatorState ReadState(string json) => Read<State>(json).Restore();

    public static LoopStart ReadStart(string json)
    {
        var start = Read<Start>(json);
        var state = start.LoopState is { } stored ? LoopStateJson.Read(stored) : start.StateFromParts();
        return new LoopStart { FirstSample = start.FirstSample, ObserveOnly = start.ObserveOnly, State = state };
    }

    private static T Read<T>(string json) =>
        JsonSerializer.Deserialize<T>(json, Format) ?? throw new JsonException("A stored value is null.");

    /// <summary>An incarnation's start. Version 0.1 stored three parts of a loop's state, and no whole one.</summary>
    private sealed record Start(
        long FirstSample, bool ObserveOnly, State? State, Applied? Applied, string[] Unproven, JsonNode? LoopState = null)
    {
        public LoopState StateFromParts() => new()
        {
            Actuator = Applied is null
                ? null
                : new ActuatorState { Sample = FirstSample - 1, Applied = Applied.Restore(), HasControlled = true },
            Supervisor = new SupervisorState
            {
                Operator = State?.Restore() ?? new OperatorState(),
                Rungs = Unproven.ToDictionary(rung => rung, RungMemory.Unproven),
            },
        };
    }

    private sealed record State(
        long Revision,
        Dictionary<string, double> Setpoints,
        bool Manual,
        string? Pinned,
        string? Trip,
        TimeSpan? FiredThrough,
        Dictionary<string, double>? InputsInManual = null)
    {
        public static State Of(OperatorState state) => new(
            state.Revision, new(state.Setpoints), state.Manual, state.Pinned, state.Trip, state.FiredThrough, new(state.InputsInManual));

        public OperatorState Restore() => new()
        {
            Revision = Revision,
            Setpoints = Setpoints,
            Manual = Manual,
            InputsInManual = InputsInManual ?? [],
            Pinned = Pinned,
            Trip = Trip,
            FiredThrough = FiredThrough,
        };
    }

    private sealed record Applied(double[] History, int Width, Certainty Certainty, string Server, bool WasWritten)
    {
        public AppliedInputs Restore() => new(new Series(History, Width), Certainty, Server, WasWritten);
    }
}
