using ControlMesh.Actors.Cluster;
using ControlMesh.Actors.Hosting;
using ControlMesh.Gateway.Access;
using ControlMesh.Gateway.Api.Edges;
using ControlMesh.History;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Rungs;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace ControlMesh.Gateway.Api.Past;

internal sealed record Breakdown(
    string Loop, string Node, DateTimeOffset Date, long Sample, string Controller, Mode Mode,
    long SkippedBefore, double PeriodMs, ApiViews.Reason? Reason,
    double DeadlineMs, double StartedMs, double? SensedMs, double? EstimatedMs,
    double? AskedMs, double? DecidedMs, double WrittenMs,
    RungBreakdown[] Rungs);

internal sealed record RungBreakdown(
    string Name, Outcome Outcome, RungState State,
    double? AnsweredMs, double WaitMs, double SolveMs, int Iterations, string? Node,
    string? Detail);

internal sealed class TimingRoutes(LiveMesh mesh, LoopTimings timings, IHistory history, IClusterView? cluster = null)
    : IHttpRoutes
{
    public void Map(IEndpointRouteBuilder routes)
    {
        var api = routes.MapEdge("Timing").For(Role.Viewer);
        api.MapGet("/timing", (string? loop) => timings.Summarise(loop is null ? mesh.Loops : [mesh.Require(loop)]))
            .WithSummary("Distributions of latency, jitter and solve time");
        api.MapGet("/loops/{name}/timing", BreakDown).WithSummary("Where one sample's time went");
    }

    private Breakdown BreakDown(string name, DateTimeOffset? at)
    {
        SampleTiming? Last() => mesh.Require(name).Latest is { } last ? SampleTiming.Of(last, mesh.Clock.Epoch) : null;
        var sample = (at is { } date ? history.Timing(name, date) : Last())
            ?? throw new RefusalException(
                StatusCodes.Status404NotFound,
                "That sample is not kept. Take a date from /api/incidents, or run with --data.");

        // In a cluster, the record of an answer that never came does not say where it was due from.
        string? NodeOf(RungTiming rung) =>
            rung.Node ?? (cluster is null || rung.Answered is not null ? cluster.NodeName() : null);
        var stages = sample.Stages;
        return new Breakdown(
            name, cluster.NodeName(), sample.Date, sample.Sample, sample.ControlSource, sample.Mode,
            sample.SkippedBefore, sample.Period.Ms(), sample.Reason.ToView(),
            stages.Deadline.Ms(), stages.Started.Ms(), stages.Sensed?.Ms(), stages.Estimated?.Ms(),
            stages.Asked?.Ms(), stages.Decided?.Ms(),
            stages.Written.Ms(),
            Array.ConvertAll(sample.Rungs, rung => new RungBreakdown(
                rung.Name, rung.Outcome, rung.State,
                rung.Answered?.Ms(), rung.Wait.Ms(), rung.Solve.Ms(), rung.Iterations, NodeOf(rung),
                rung.Detail)));
    }
}
