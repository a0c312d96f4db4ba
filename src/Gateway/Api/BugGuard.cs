using ControlMesh.Actors.Recording;

namespace ControlMesh.Gateway.Api;

/// <summary>
/// Keeps recurring work going when one round of it throws, and publishes the first failure of each run of them.
/// </summary>
internal sealed class BugGuard(EventBus events, string work)
{
    private bool _isFailing;

    public void Run(Action round)
    {
        try
        {
            round();
            _isFailing = false;
        }
        catch (Exception error)
        {
            if (!_isFailing)
            {
                var text = $"{work} failed, and will go on: {error}";
                events.Publish(new MeshEvent(DateTimeOffset.UtcNow, EventKind.Node, null, "crash", text));
            }

            _isFailing = true;
        }
    }
}
