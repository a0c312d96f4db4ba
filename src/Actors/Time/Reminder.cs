using Akka.Actor;

namespace ControlMesh.Actors.Time;

/// <summary>
/// A message that a lane will send later, or an action that it will run. Cancelling one saves waking its actor, and
/// lets go of all that it refers to.
/// </summary>
/// <param name="target">Who gets the message, or null for an action.</param>
/// <param name="content">The message, or the action.</param>
internal sealed class Reminder(ICanTell? target, object content)
{
    private ICanTell? _target = target;
    private object? _content = content;

    public bool IsCancelled => _content is null;

    public void Cancel()
    {
        _target = null;
        _content = null;
    }

    public void Fire()
    {
        if (_target is not null)
        {
            _target.Tell(_content, ActorRefs.NoSender);
        }
        else if (_content is Action action)
        {
            action();
        }
    }
}
