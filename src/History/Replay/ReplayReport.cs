using System.Text.Json.Nodes;
using ControlMesh.History.Format;
using ControlMesh.Supervision;

namespace ControlMesh.History.Replay;

/// <summary>A replay's result over all loops, and its JSON.</summary>
internal sealed class ReplayReport(IReadOnlyList<LoopVerdict> loops, bool isEdited)
{
    private const int Version = 1;

    public IReadOnlyList<LoopVerdict> Loops => loops;

    public bool IsEdited => isEdited;

    public long Compared => loops.Sum(loop => loop.Compared);

    public long Differing => loops.Sum(loop => loop.Differing);

    public long NotReplayed => loops.Sum(loop => loop.NotReplayed.Sum(omission => omission.Samples));

    /// <summary>The earliest write that differs.</summary>
    public Difference? First =>
        loops.Select(loop => loop.First).OfType<Difference>().MinBy(difference => difference.Date);

    public JsonObject ToJson() => new()
    {
        ["version"] = Version,
        ["compared"] = Compared,
        ["differing"] = Differing,
        ["not_replayed"] = NotReplayed,
        ["edited"] = isEdited,
        ["first_difference"] = ToJson(First),
        ["loops"] = new JsonArray([.. loops.Select(ToJson)]),
    };

    private static JsonObject ToJson(LoopVerdict loop) => new()
    {
        ["name"] = loop.Name,
        ["compared"] = loop.Compared,
        ["differing"] = loop.Differing,
        ["first_difference"] = ToJson(loop.First),
        ["proposals"] = new JsonObject
        {
            ["computed"] = loop.Proposals,
            ["differing"] = loop.ProposalsDiffering,
            ["allowed"] = loop.ProposalsAllowed,
        },
        ["deviation"] = Map(loop.Deviations.Select(input =>
            (input.Key, (JsonNode?)new JsonObject
            {
                ["max"] = Number(input.Value.Largest),
                ["rms"] = Number(input.Value.Rms),
            }))),
        ["omissions"] = new JsonArray([.. loop.NotReplayed.Select(omission => new JsonObject
        {
            ["samples"] = omission.Samples,
            ["from"] = omission.From.Iso(),
            ["to"] = omission.To.Iso(),
            ["reason"] = omission.Reason,
        })]),
        ["notes"] = new JsonArray([.. loop.Notes.Select(note => JsonValue.Create(note))]),
    };

    private static JsonObject? ToJson(Difference? difference) => difference is null ? null : new()
    {
        ["loop"] = difference.Loop,
        ["date"] = difference.Date.Iso(),
        ["time"] = difference.Time.TotalSeconds,
        ["sample"] = difference.Sample,
        ["recorded"] = ToJson(difference.Recorded, difference.Inputs),
        ["replayed"] = ToJson(difference.Replayed, difference.Inputs),
    };

    private static JsonObject ToJson(Move move, string[] inputs) => new()
    {
        ["controller"] = move.ControlSource,
        ["mode"] = move.Mode.Word(),
        ["written"] = move.IsWritten,
        ["inputs"] = move.Values is null ? null : Map(inputs.Zip(move.Values, (name, value) => (name, Number(value)))),
    };

    private static JsonNode? Number(double value) => double.IsFinite(value) ? value : null;

    private static JsonObject Map(IEnumerable<(string Name, JsonNode? Value)> entries) => new(entries.ToDictionary());
}
