using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using System.Text.Json.Nodes;
using ControlMesh.Actors.Cluster;
using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Hosting;
using ControlMesh.Gateway.Access;
using ControlMesh.Gateway.Api.Edges;
using ControlMesh.Gateway.Api.Loops;
using ControlMesh.MeshFile;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Routing;

namespace ControlMesh.Gateway.Api;

internal sealed record FaultView(
    long Id, string Loop, string Node, string Type, JsonObject Keys, DateTimeOffset From, DateTimeOffset? To, bool Active);

internal sealed record FaultTypeView(string Type, string Description, FaultKeyView[] Keys);

internal sealed record FaultKeyView(
    string Name, FaultKeyKind Kind, string Description, bool Required, string? Default, string[]? Choices);

internal sealed class FaultRoutes(LiveMesh mesh, Peers peers, IClusterView? cluster = null) : IHttpRoutes
{
    private static readonly string[] CommonKeys = ["type", "loop", "at", "for"];

    /// <summary>By what makes a fault's effect, which all occurrences of one that repeats have in common.</summary>
    private readonly ConditionalWeakTable<Delegate, StrongBox<long>> _ids = [];

    /// <summary>The loops that were sent a fault, so that a list need not ask every loop's lane.</summary>
    private readonly ConcurrentDictionary<string, bool> _injected = new();
    private long _lastId;

    public void Map(IEndpointRouteBuilder routes)
    {
        var api = routes.MapEdge("Faults");
        api.MapGet("/faults", ListAsync).For(Role.Viewer).WithSummary("The cluster's faults that have not ended");
        api.MapGet("/loops/{name}/fault-types", Types)
            .For(Role.Viewer)
            .WithSummary("The faults that a loop takes, with their keys");
        api.MapPost("/loops/{name}/faults", InjectAsync).Accepts<JsonObject>("application/json", "application/yaml")
            .Command(Role.Engineer, "inject", "Inject a fault");
        api.MapDelete("/loops/{name}/faults/{id}", ClearAsync).Command(Role.Engineer, "clear-fault", "Clear a fault");
    }

    private FaultTypeView[] Types(string name)
    {
        var design = mesh.Require(name).Definition.Design;
        FaultKeyView Key(FaultKey key) => new(
            key.Name, key.Kind, key.Help, Required: key.Default is null, key.Default,
            key.Kind is FaultKeyKind.Choice or FaultKeyKind.Parameters ? [.. key.Choices(design)] : null);
        return design.Rig is { AllowsFaults: false }
            ? []
            : [.. FaultCatalog.Types.Values.Select(type =>
                new FaultTypeView(type.Name, type.Help, [.. type.Keys.Select(Key)]))];
    }

    private async Task<FaultView[]> ListAsync(HttpRequest request)
    {
        var own = await Task.WhenAll(
            mesh.Loops.Where(loop => loop.Definition.Faults.Count > 0 || _injected.ContainsKey(loop.Name)).Select(async loop =>
            (await loop.GetFaultsAsync().ConfigureAwait(false)).Select(fault => Describe(loop, fault)))).ConfigureAwait(false);
        return await peers.GatherAsync(request, own.SelectMany(faults => faults)).ConfigureAwait(false);
    }

    private async Task<Created<FaultView>> InjectAsync(string name, HttpContext http)
    {
        var loop = mesh.Require(name);
        var entry = YamlSettings.Parse(await ChangeRoutes.ReadTextAsync(http.Request).ConfigureAwait(false), "body");
        http.Intends($"Inject {entry.ToJson()?.ToJsonString()}");
        var now = await loop.GetNextSampleTimeAsync().ConfigureAwait(false);
        var fault = FaultDefinition.Read(entry, loop.Definition.Design, now);
        entry.RefuseUnknownKeys();
        if (fault.Repeat is null && fault.At + fault.For <= now)
        {
            throw entry.Error(
                "The fault would have ended already, since 'at' counts from the node's start.",
                "Leave 'at' out to begin now.");
        }

        _injected[name] = true;
        return await loop.InjectAsync(fault).ConfigureAwait(false)
            ? TypedResults.Created((string?)null, Describe(loop, fault))
            : throw new RefusalException(
                StatusCodes.Status409Conflict, $"The loop has {LiveLoop.MaxFaults} faults already. Clear some.");
    }

    private async Task<NoContent> ClearAsync(string name, long id, HttpContext http)
    {
        var loop = mesh.Require(name);
        var fault = Array.Find(await loop.GetFaultsAsync().ConfigureAwait(false), planned => IdOf(planned) == id)
            ?? throw new RefusalException(
                StatusCodes.Status404NotFound, $"The loop has no fault {id}. It may have ended; see /api/faults.");
        http.Intends($"Clear the fault {fault.Source}");
        await loop.ClearAsync(fault).ConfigureAwait(false);
        return TypedResults.NoContent();
    }

    private long IdOf(FaultDefinition fault) =>
        _ids.GetValue(fault.Create, _ => new(Interlocked.Increment(ref _lastId))).Value;

    private FaultView Describe(LiveLoop loop, FaultDefinition fault)
    {
        var keys = JsonNode.Parse(fault.Source)!.AsObject();
        Array.ForEach(CommonKeys, key => keys.Remove(key));
        var from = mesh.Clock.Epoch + loop.Phase + fault.At;
        var isActive = loop.Phase + fault.At <= mesh.Clock.Now + loop.Definition.Design.Period;
        return new FaultView(
            IdOf(fault), loop.Name, cluster.NodeName(), fault.Type, keys, from, from + fault.For, isActive);
    }
}
