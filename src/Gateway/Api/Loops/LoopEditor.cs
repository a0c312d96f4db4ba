using System.Text.Json.Nodes;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Loops;
using ControlMesh.Gateway.MeshFile;
using ControlMesh.MeshFile;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Design;
using Microsoft.AspNetCore.Http;

namespace ControlMesh.Gateway.Api.Loops;

/// <summary>What a change did to an edge's loops, by name.</summary>
internal sealed record Changes(
    List<string> Added,
    List<string> Retuned,
    List<string> Restarted,
    List<string> Removed,
    int Unchanged,
    List<string> Warnings);

/// <summary>
/// Adds, retunes and removes loops, one change at a time. All that can be refused is refused before any loop is
/// touched.
/// </summary>
internal sealed class LoopEditor(LiveMesh mesh, MeshDocument started) : IDisposable
{
    private const string Body = "body";
    private const string NotKept =
        "This lasts until the node restarts or reloads. To keep it, change the mesh file too.";

    private readonly SemaphoreSlim _turn = new(1);

    /// <summary>A loop's entry of a mesh file, as though it had no copies.</summary>
    public static JsonObject EntryOf(LoopDefinition loop)
    {
        var entry = JsonNode.Parse(loop.Design.Source)!.AsObject();
        entry["name"] = loop.Name;
        entry.Remove("copies");
        return entry;
    }

    public Task<Changes> PutAsync(string name, string text) => InTurnAsync(() =>
    {
        var warnings = new List<string> { NotKept };
        var loop = new LoopDefinition(name, Read(name, text, warnings), started.Seed);
        var definitions = mesh.Loops.Select(running => running.Definition);
        List<LoopDefinition> others = [.. definitions.Where(other => other.Name != name)];
        CheckBeside(loop, others);

        // The file's faults are no part of the entry, so they do not make it differ.
        var isSame = mesh.Find(name)?.Definition is { } present && HasSameEntry(present, loop);
        return ApplyAsync(isSame ? [] : [loop], [], isSame ? 1 : 0, warnings);
    });

    public Task<Changes> RemoveAsync(string name) =>
        InTurnAsync(() => ApplyAsync([], [mesh.Require(name).Name], 0, [NotKept]));

    public Task<Changes> ReloadAsync() => InTurnAsync(() =>
    {
        var file = MeshReader.Load(started.Path
            ?? throw new RefusalException(
                StatusCodes.Status409Conflict, "This node was not started from a mesh file. Run it with one."));
        List<LoopDefinition> changed =
        [
            .. file.Loops.Where(loop => mesh.Find(loop.Name)?.Definition is not { } present || !HasSameEntry(present, loop)
                || !present.Faults.Select(fault => fault.Source).SequenceEqual(loop.Faults.Select(fault => fault.Source))),
        ];
        List<string> gone = [.. mesh.Loops.Select(loop => loop.Name).Except(file.Loops.Select(loop => loop.Name))];
        return ApplyAsync(changed, gone, file.Loops.Count - changed.Count, [.. file.Warnings]);
    });

    public void Dispose() => _turn.Dispose();

    private static bool HasSameEntry(LoopDefinition one, LoopDefinition other) =>
        one.Design.Source == other.Design.Source || JsonNode.DeepEquals(EntryOf(one), EntryOf(other));

    private static void CheckBeside(LoopDefinition loop, List<LoopDefinition> others)
    {
        static RefusalException Conflict(string detail) => new(StatusCodes.Status409Conflict, detail);

        if (others.Count >= MeshReader.MaxLoops)
        {
            throw Conflict($"The edge has {MeshReader.MaxLoops} loops already. Add this one to another edge.");
        }

        var points = loop.Design.Rig?.WrittenPoints ?? [];
        foreach (var other in others)
        {
            if (string.Equals(other.Name, loop.Name, StringComparison.OrdinalIgnoreCase)
                || (other.Design.BaseName == loop.Name && other.Name != loop.Name))
            {
                throw Conflict(
                    $"The name '{loop.Name}' is taken by '{other.Name}'. "
                    + "Name one loop exactly, or give the new one another name.");
            }

            if (other.Design.Rig?.WrittenPoints.Intersect(points).FirstOrDefault() is { } shared)
            {
                throw Conflict(
                    $"The loops '{other.Name}' and '{loop.Name}' would both write {shared}. Give each point one writer.");
            }
        }
    }

    /// <summary>
    /// Whether a plant block names a file or an environment variable of this machine, whose content its link would send
    /// away.
    /// </summary>
    private static bool NamesSecrets(JsonNode? plant) => plant is JsonObject keys
        && keys.Any(key => key.Key.EndsWith("-env", StringComparison.Ordinal)
            || key is { Key: "tls", Value: JsonObject { Count: > 0 } });

    private LoopDesign Read(string name, string text, List<string> warnings)
    {
        var entry = YamlSettings.Parse(text, Body);
        if (entry["name"] is null)
        {
            var named = entry.ToJson() ?? new JsonObject();
            named["name"] = name;
            entry = YamlSettings.Parse(named.ToJsonString(), Body);
        }

        if (entry["name"] is { } stated && stated.Text() != name)
        {
            throw stated.Error(
                $"The route names the loop {Suggestion.Quote(name)}.", "Use the same name, or leave it out.");
        }

        if (entry["copies"] is { } copies && copies.Text() != "1")
        {
            throw copies.Error(
                "A request changes one loop.",
                "Send each copy by its own name, or change the mesh file and reload it.");
        }

        if (entry["plant"] is not { } plant || !NamesSecrets(plant.ToJson()))
        {
            return LoopReader.Read(entry, new MeshOptions(), warnings);
        }

        // The running link is kept, so nothing that the block names is read again.
        SetupException Refusal() => plant.Error(
            "A loop sent by API may name files and environment variables only to keep its running plant, period and signals.",
            "Make this change in the mesh file, and reload it.");
        var present = mesh.Find(name)?.Definition.Design;
        if (present?.Rig is not { } rig || !JsonNode.DeepEquals(JsonNode.Parse(present.Source)!["plant"], plant.ToJson()))
        {
            throw Refusal();
        }

        var standIn = new MeshOptions { StandInRig = _ => rig };
        var design = LoopReader.Read(entry, standIn, warnings) with { PlantSource = present.PlantSource };
        return present.CanHandOverTo(design) ? design : throw Refusal();
    }

    private async Task<Changes> InTurnAsync(Func<Task<Changes>> change)
    {
        await _turn.WaitAsync().ConfigureAwait(false);
        try
        {
            // Designing a controller may take seconds, which the pool's few threads cannot spare.
            return await Task.Factory
                .StartNew(change, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default)
                .Unwrap().ConfigureAwait(false);
        }
        finally
        {
            _turn.Release();
        }
    }

    private async Task<Changes> ApplyAsync(
        List<LoopDefinition> put, List<string> gone, int unchanged, List<string> warnings)
    {
        var changes = new Changes([], [], [], gone, unchanged, warnings);
        foreach (var loop in put)
        {
            var present = mesh.Find(loop.Name)?.Definition.Design;
            var list = present switch
            {
                null => changes.Added,
                _ when present.CanHandOverTo(loop.Design) => changes.Retuned,
                _ => changes.Restarted,
            };
            list.Add(loop.Name);
        }

        await mesh.ChangeAsync(put, gone).ConfigureAwait(false);
        return changes;
    }
}
