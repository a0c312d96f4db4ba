using System.Collections.Concurrent;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Loops;
using ControlMesh.MeshFile;

namespace ControlMesh.Gateway.Api;

/// <summary>
/// One value for each loop, by name. Those of the mesh file's loops are made at once, so that no lane has to.
/// </summary>
internal sealed class PerLoop<T>(MeshDocument document, Func<LoopDefinition, T> create)
    where T : class
{
    private readonly ConcurrentDictionary<string, T> _values =
        new(document.Loops.Select(loop => KeyValuePair.Create(loop.Name, create(loop))));

    public T this[LoopDefinition loop] =>
        _values.TryGetValue(loop.Name, out var value) ? value : _values.GetOrAdd(loop.Name, create(loop));

    public void ForgetRemoved(LiveMesh mesh)
    {
        if (mesh.Loops.Count > 0 && _values.Count > mesh.Loops.Count)
        {
            foreach (var name in _values.Keys.Where(name => mesh.Find(name) is null))
            {
                _values.TryRemove(name, out _);
            }
        }
    }
}
