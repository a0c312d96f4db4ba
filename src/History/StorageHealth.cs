using ControlMesh.Actors.Recording;

namespace ControlMesh.History;

/// <summary>
/// Whether the data folder takes what it is given. Each file's trouble is published once when it begins and once when
/// it ends.
/// </summary>
internal sealed class StorageHealth(EventBus events)
{
    private readonly Lock _gate = new();
    private readonly SortedDictionary<string, string> _problems = new(StringComparer.Ordinal);
    private volatile string? _problem;

    /// <summary>What is wrong, for an operator, or null when nothing is.</summary>
    public string? Problem => _problem;

    /// <param name="content">What the file holds.</param>
    /// <param name="trouble">Why it is not being stored, or null when it is.</param>
    public void Report(string content, string? trouble)
    {
        lock (_gate)
        {
            var hadProblem = _problems.Remove(content);
            if (trouble is not null)
            {
                _problems[content] = $"The {content} is not being stored: {trouble.TrimEnd('.')}. Control goes on.";
            }

            _problem = _problems.Count == 0 ? null : string.Join(' ', _problems.Values);
            if (hadProblem != trouble is not null)
            {
                var (code, text) = hadProblem
                    ? ("storage-recovered", $"The {content} is being stored again.")
                    : ("storage", _problems[content]);
                events.Publish(new MeshEvent(DateTimeOffset.UtcNow, EventKind.Alarm, null, code, text));
            }
        }
    }
}
