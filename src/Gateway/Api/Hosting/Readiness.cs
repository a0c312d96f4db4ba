using ControlMesh.Actors.Hosting;
using Microsoft.AspNetCore.Http;

namespace ControlMesh.Gateway.Api.Hosting;

/// <summary>Whether a node's loops have started. The host takes its port before they are built.</summary>
internal sealed class Readiness(LiveMesh? mesh = null)
{
    /// <summary>
    /// A slow loop whose rig does not answer may take long over its first sample, and is not waited for.
    /// </summary>
    private static readonly TimeSpan FirstSamples = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(8);

    private bool _isReady = mesh is null;

    public bool IsReady => _isReady = _isReady
        || (mesh!.Loops is [_, ..] loops && (mesh.Clock.Now > FirstSamples || loops.All(loop => loop.Latest is not null)));

    public static RefusalException Starting() =>
        new(StatusCodes.Status503ServiceUnavailable, "The node is starting. Try again in a moment.")
        {
            RetryAfter = TimeSpan.FromSeconds(1),
        };

    /// <summary>
    /// Holds a request that comes early, so that a script need not tell a node that starts from one without loops.
    /// </summary>
    public async Task WaitAsync(CancellationToken cancellation)
    {
        var step = TimeSpan.FromMilliseconds(20);
        for (var waited = TimeSpan.Zero; !IsReady; waited += step)
        {
            await Task.Delay(waited < Timeout ? step : throw Starting(), cancellation).ConfigureAwait(false);
        }
    }
}
